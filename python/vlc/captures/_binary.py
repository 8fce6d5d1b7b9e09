"""Checks and block-wise reading that the readers of binary formats share."""

import math
import os
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, BinaryIO, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ..errors import VlcError
from ._model import BLOCK_POINTS
from ._source import Source
from ._units import to_volts

SAVE_AGAIN = "save or copy the capture again"


class Readable(Protocol):
    def read(self, count: int, /) -> bytes: ...


class Scale(NamedTuple):
    """volts = stored value * gain + offset"""

    gain: float = 1.0
    offset: float = 0.0


def damaged(problem: str) -> VlcError:
    return VlcError(f"{problem}; the file is damaged, so {SAVE_AGAIN}")


def cut_short(problem: str) -> VlcError:
    return VlcError(f"{problem}; the file is cut short or damaged, so {SAVE_AGAIN}")


def bytes_left(file: BinaryIO) -> int:
    return os.fstat(file.fileno()).st_size - file.tell()


def require_bytes(file: BinaryIO, count: int, what: str) -> None:
    """Headers can lie, so nothing is allocated unless the file has that many bytes left."""
    if not 0 <= count <= (left := bytes_left(file)):
        raise cut_short(
            f"{what} at byte {file.tell()} needs {count} bytes but {max(left, 0)} are left"
        )


def read_exactly(file: BinaryIO, count: int, what: str) -> bytes:
    require_bytes(file, count, what)
    return take(file, count, what)


def take(stream: Readable, count: int, what: str) -> bytes:
    """`count` bytes, which the caller has bounded, from a stream of unknown length."""
    data = stream.read(count)
    if len(data) != count:
        raise cut_short(f"{what} ends early")
    return data


def c_string(data: bytes) -> str:
    return data.partition(b"\0")[0].decode("latin-1").strip()


def checked_timing(interval: float, start_time: float, where: str) -> tuple[float | None, float]:
    """A header's sample interval (None where it is unset) and start time."""
    if interval != 0 and not 1e-18 <= interval <= 1e6:
        raise damaged(f"{where} gives a sample interval of {interval:g} s")
    if not math.isfinite(start_time):
        raise damaged(f"{where} gives a start time of {start_time:g} s")
    return interval or None, start_time


def checked_scale(gain: float, offset: float, where: str) -> Scale:
    if not (1e-30 < abs(gain) < 1e20 and abs(offset) < 1e20):
        raise damaged(f"{where} gives {gain:g} V per code and an offset of {offset:g} V")
    return Scale(gain, offset)


def full_scale(dtype: np.dtype[Any]) -> Scale:
    """The scale that maps integer codes onto -1 to 1, for formats that store no volts."""
    if dtype.kind == "f":
        return Scale()
    return Scale(2.0 ** (1 - 8 * dtype.itemsize), -1.0 if dtype.kind == "u" else 0.0)


def stored_blocks(
    stream: Readable, dtype: np.dtype[Any], count: int, what: str
) -> Iterator[NDArray[Any]]:
    for first in range(0, count, BLOCK_POINTS):
        size = min(BLOCK_POINTS, count - first) * dtype.itemsize
        yield np.frombuffer(take(stream, size, what), dtype)


def channel_pieces(
    blocks: Iterable[NDArray[Any]], channels: int, points: int, interleaved: bool
) -> Iterator[tuple[int, int, NDArray[Any]]]:
    """Blocks of stored values taken apart into (channel, first point, values)."""
    done = 0
    for block in blocks:
        if interleaved:
            for skip in range(min(channels, block.size)):
                point, channel = divmod(done + skip, channels)
                yield channel, point, block[skip::channels]
        else:
            for channel in range(done // points, (done + block.size - 1) // points + 1):
                start = channel * points - done
                yield channel, max(-start, 0), block[max(start, 0) : start + points]
        done += block.size


def gather_volts(
    source: Source,
    blocks: Iterable[NDArray[Any]],
    points: int,
    scales: Sequence[Scale | None],
    what: str,
    interleaved: bool = True,
) -> list[NDArray[np.float32]]:
    """An array for each channel that has a scale, filled with no temporary longer than a block."""
    kept = {channel: scale for channel, scale in enumerate(scales) if scale is not None}
    if source.names_only:
        return [np.empty(0, np.float32) for _ in kept]
    source.require_room(points * len(scales), what)
    volts = {channel: source.allocate(points, what) for channel in kept}
    for channel, first, stored in channel_pieces(blocks, len(scales), points, interleaved):
        if channel in kept:
            with np.errstate(over="ignore", invalid="ignore"):
                volts[channel][first : first + stored.size] = _scaled(stored, kept[channel])
        source.advance(stored.nbytes)
    return list(volts.values())


def _scaled(stored: NDArray[Any], scale: Scale) -> NDArray[Any]:
    if scale == Scale():
        return stored
    values = stored.astype(np.float64)
    if stored.dtype.kind == "f":
        return to_volts(values, *scale)
    values *= scale.gain
    values += scale.offset
    return values


def read_volts(
    source: Source, dtype: np.dtype[Any], points: int, scales: Sequence[Scale], what: str
) -> list[NDArray[np.float32]]:
    """Interleaved channels from the file's present position, which moves past them."""
    count = points * len(scales)
    require_bytes(source.file, count * dtype.itemsize, what)
    end = source.file.tell() + count * dtype.itemsize
    blocks = stored_blocks(source.file, dtype, count, what)
    volts = gather_volts(source, blocks, points, scales, what)
    source.file.seek(end)
    return volts
