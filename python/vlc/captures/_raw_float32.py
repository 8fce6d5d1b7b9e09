"""Bare little-endian float32, as GNU Radio's file sink writes it.

It has no signature, so a file counts as this only if every value could be a voltage. The counts,
sizes and text in another format's header, read as floats, are absurdly small or large.
"""

import numpy as np
from numpy.typing import NDArray

from ..errors import VlcError
from ._binary import Scale, cut_short, read_volts
from ._model import BLOCK_POINTS, Segments, numbered_traces
from ._source import Source
from ._text import is_text

_MIN_POINTS = 32
_LARGEST, _SMALLEST, _SMALLEST_TYPICAL = 1e7, 1e-30, 1e-12
_FADED = 1e-20
_PROBED_BYTES = 4096


def recognises(head: bytes) -> bool:
    values = np.frombuffer(head, "<f4", min(len(head), _PROBED_BYTES) // 4)
    return values.size >= _MIN_POINTS and _first_absurd(values) is None and not is_text(head)


def read(source: Source) -> Segments:
    points, extra = divmod(source.size, 4)
    if extra:
        raise cut_short(f"it looks like raw float32, but {source.size} bytes are no multiple of 4")
    (volts,) = read_volts(source, np.dtype("<f4"), points, [Scale()], "the samples")
    if not source.names_only:
        _require_a_signal(volts)
    return [numbered_traces([volts], None)]


def _require_a_signal(volts: NDArray[np.float32]) -> None:
    # Counted for even and odd points apart, since wider types read as a value and a zero in turn.
    sizeable = np.zeros(2, np.int64)
    nonzero = 0
    for first in range(0, volts.size, BLOCK_POINTS):
        overlap = min(first, 1)
        found = _first_absurd(volts[first - overlap : first + BLOCK_POINTS], overlap)
        if found is not None:
            point = first - overlap + found
            raise _not_raw(f"the value at byte {4 * point} would be {volts[point]:g}")
        block = volts[first : first + BLOCK_POINTS]
        sizeable += [np.count_nonzero(np.abs(block[n::2]) > _SMALLEST_TYPICAL) for n in (0, 1)]
        nonzero += int(np.count_nonzero(block))
    if not sizeable.all() or sizeable.sum() < nonzero / 2:
        raise _not_raw("every value, or every other one, would be next to zero")


def _first_absurd(values: NDArray[np.float32], start: int = 0) -> int | None:
    with np.errstate(invalid="ignore"):
        size = np.abs(values)
        absurd = ~(size <= _LARGEST)
        tiny = (size > 0) & (size < _SMALLEST)
        # A filter's output may fade through tiny values, but a signal does not jump to one.
        tiny[1:] &= (size[:-1] == 0) | (size[:-1] > _FADED)
    found = np.flatnonzero((absurd | tiny)[start:])
    return start + int(found[0]) if found.size else None


def _not_raw(reason: str) -> VlcError:
    return VlcError(
        f"not a supported capture format, nor raw float32 ({reason}); if it is a capture, it is "
        "damaged or of another sample type, so save it again as real float32"
    )
