"""One file being read, and what the caller wants of it."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from ..errors import VlcError

MAX_FILE_BYTES = 2 * 2**30
MAX_CHANNELS = 64
MAX_RECORDS = 2**20
# Noisy samples take a good part of a byte each, however they are compressed.
_MAX_VALUES_PER_BYTE = 64
_VALUES_ALWAYS_ALLOWED = 2**22


@dataclass
class Source:
    path: str
    file: BinaryIO
    head: bytes  # the first bytes of the file
    variable: str | None
    rate_is_given: bool
    # Only the channels' names and kinds are wanted, so a reader may leave the samples out.
    names_only: bool
    advance: Callable[[int], None]  # takes the number of bytes just read

    def __post_init__(self) -> None:
        self.size = os.fstat(self.file.fileno()).st_size
        self._allocated = 0

    @property
    def max_values(self) -> int:
        return min(max(_VALUES_ALWAYS_ALLOWED, _MAX_VALUES_PER_BYTE * self.size), MAX_FILE_BYTES)

    def require_room(self, values: int, what: str) -> None:
        if values > self.max_values:
            raise VlcError(
                f"{what} would unpack to {values} values from a file of {self.size} bytes, too "
                "many for a capture; if the file is sound, save it without compression"
            )

    def allocate(self, points: int, what: str) -> NDArray[np.float32]:
        self._allocated += points
        self.require_room(self._allocated, what)
        return np.empty(points, np.float32)

    def doubt_rate(self, problem: str) -> None:
        """Refuses a stored rate that is in doubt, unless the caller replaces it anyway."""
        if not self.rate_is_given:
            raise VlcError(f"{problem}; state the true sample rate in hertz (--rate)")
