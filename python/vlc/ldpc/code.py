"""Encoding and decoding NumPy arrays, with the same C++ as the links use."""

import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from ..errors import VlcError
from ..files import PathLike
from ..sections import LDPC_DECODERS
from ..settings import checked, choice, count, flag
from .catalogue import native_code

_BATCH = 32


class LdpcCode:
    """A binary LDPC code, made by `load`. An LLR above zero means bit 0."""

    def __init__(self, native: _native.LdpcCode) -> None:
        self._native = native

    @classmethod
    def load(cls, name_or_path: PathLike) -> "LdpcCode":
        """A code such as "802.11-1296-1/2" or "regular-1008-504", or the one in an alist file."""
        if not isinstance(name_or_path, str | os.PathLike):
            raise VlcError(f"the code is {name_or_path!r:.80}; it must be a name or a path")
        return cls(native_code(os.fspath(name_or_path)))

    def __repr__(self) -> str:
        return f"<LdpcCode ({self.length}, {self.info_bits})>"

    @property
    def length(self) -> int:
        return int(self._native.length)

    @property
    def info_bits(self) -> int:
        return int(self._native.info_bits)

    @property
    def info_positions(self) -> NDArray[np.intp]:
        """Where a codeword holds its information bits."""
        return np.array(self._native.info_positions, np.intp)

    def encode(self, bits: ArrayLike) -> NDArray[np.uint8]:
        """From [..., info_bits] to [..., length]."""
        words = _words("bits", bits, self.info_bits)
        if not np.all((words == 0) | (words == 1)):
            raise VlcError("bits must each be 0 or 1")
        codewords: NDArray[np.uint8] = self._native.encode(words)
        return codewords.reshape(*words.shape[:-1], self.length)

    def decode(
        self,
        llrs: ArrayLike,
        *,
        decoder: str = "layered",
        iterations: int = 50,
        stop_early: bool = True,
    ) -> tuple[NDArray[np.float32], NDArray[np.bool_]]:
        """The posterior LLRs, [..., length], and whether each word now satisfies every check.

        `decoder` is "layered", "flooding" or "min-sum". NaN counts as zero.
        """
        name = checked("decoder", decoder, choice(*LDPC_DECODERS))
        iterations = checked("iterations", iterations, count)
        stop_early = checked("stop_early", stop_early, flag)
        words = _words("llrs", llrs, self.length)
        rows = words.reshape(-1, self.length)
        posterior, solved = np.empty(rows.shape, np.float32), np.empty(len(rows), bool)
        batch = min(len(rows), _BATCH)
        native = _native.LdpcDecoder(self._native, _native.LdpcAlgorithm.__members__[name], batch)
        for first in range(0, len(rows), _BATCH):
            part = slice(first, first + _BATCH)
            with np.errstate(over="ignore"):
                singles = rows[part].astype(np.float32, copy=False)
            native.start()
            solved[part] = native.decode(singles, iterations, stop_early, posterior[part])
        return posterior.reshape(words.shape), solved.reshape(words.shape[:-1])


def _words(name: str, values: ArrayLike, size: int) -> NDArray[Any]:
    wanted = f"{name} must be an array of real numbers whose last axis has {size} entries"
    try:
        words = np.asarray(values)
    except ValueError:
        raise VlcError(f"{wanted}, but its rows differ in length") from None
    if words.dtype.kind not in "biuf" or words.shape[-1:] != (size,):
        raise VlcError(f"{wanted}, but it has shape {words.shape} and type {words.dtype}")
    return words
