"""WAV files: PCM of 8 to 32 bits and floats, scaled so that full scale is 1."""

import struct
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from ..errors import VlcError
from ._binary import (
    bytes_left,
    damaged,
    full_scale,
    gather_volts,
    read_exactly,
    require_bytes,
    stored_blocks,
)
from ._model import Segments, numbered_traces
from ._source import MAX_CHANNELS, Source

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
# By encoding and bytes per sample. Three bytes are widened to four.
_TYPES = {
    (_PCM, 1): "u1",
    (_PCM, 2): "i2",
    (_PCM, 3): "i4",
    (_PCM, 4): "i4",
    (_FLOAT, 4): "f4",
    (_FLOAT, 8): "f8",
}
_MAX_CHUNKS = 1000
_SIZE_IS_IN_DS64 = 0xFFFFFFFF


def recognises(head: bytes) -> bool:
    return head[:4] in (b"RIFF", b"RIFX", b"RF64") and head[8:12] == b"WAVE"


def read(source: Source) -> Segments:
    file, order = source.file, ">" if source.head[:4] == b"RIFX" else "<"
    chunks = _find_chunks(file, order)
    if b"fmt " not in chunks or b"data" not in chunks or chunks[b"fmt "][1] < 16:
        raise damaged("the WAV file lacks its format or its data chunk")
    file.seek(chunks[b"fmt "][0])
    form = file.read(min(chunks[b"fmt "][1], 40))
    # The byte rate is skipped: it overflows at the rates of an oscilloscope.
    encoding, channels, rate, frame_bytes, bits = struct.unpack_from(order + "HHI4xHH", form)
    if encoding == _EXTENSIBLE and len(form) == 40:
        (encoding,) = struct.unpack_from(order + "I", form, 24)
    width = (bits + 7) // 8
    if (encoding, width) not in _TYPES:
        raise VlcError(
            f"WAV encoding {encoding} with {bits} bits is not read; save it as PCM or as floats"
        )
    position, size = chunks[b"data"]
    if not 1 <= channels <= MAX_CHANNELS or frame_bytes != channels * width:
        raise damaged(
            f"the header states {channels} channels of {bits} bits in {frame_bytes} bytes"
        )
    if not size or size % frame_bytes:
        raise damaged(f"the data has {size} bytes, which is no count of {frame_bytes}-byte frames")
    file.seek(position)
    dtype = np.dtype(order + _TYPES[encoding, width])
    blocks = stored_blocks(file, np.dtype("V3") if width == 3 else dtype, size // width, "the data")
    if width == 3:
        blocks = _widened(blocks, order)
    scales = [full_scale(dtype)] * channels
    volts = gather_volts(source, blocks, size // frame_bytes, scales, "the data")
    return [numbered_traces(volts, 1 / rate if rate else None)]


def _find_chunks(file: BinaryIO, order: str) -> dict[bytes, tuple[int, int]]:
    """Position and size of each. All are walked, so that a wrong data size comes to light."""
    chunks: dict[bytes, tuple[int, int]] = {}
    file.seek(12)
    for _ in range(_MAX_CHUNKS):
        if bytes_left(file) <= 0:
            return chunks
        where = f"the chunk at byte {file.tell()}"
        name, size = struct.unpack(order + "4sI", read_exactly(file, 8, "a chunk header"))
        position = file.tell()
        if not all(32 <= byte < 127 for byte in name) or (name == b"data" and name in chunks):
            raise damaged(f"{where} has no valid name, so the size before it is wrong")
        if name == b"data" and size == _SIZE_IS_IN_DS64 and b"ds64" in chunks:
            file.seek(chunks[b"ds64"][0])
            (size,) = struct.unpack("<8xQ", read_exactly(file, 16, "the ds64 chunk"))
            file.seek(position)
        require_bytes(file, size, f"the {name.decode()!r} chunk")
        chunks[name] = position, size
        file.seek(position + size + size % 2)
    raise damaged(f"the file has over {_MAX_CHUNKS} chunks")


def _widened(blocks: Iterator[NDArray[Any]], order: str) -> Iterator[NDArray[Any]]:
    high_bytes = slice(1, 4) if order == "<" else slice(0, 3)
    for block in blocks:
        wide = np.zeros((block.size, 4), np.uint8)
        wide[:, high_bytes] = block.view(np.uint8).reshape(-1, 3)
        yield wide.view(order + "i4").ravel()
