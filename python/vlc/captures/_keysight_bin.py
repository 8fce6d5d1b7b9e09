"""Keysight and Agilent .bin files (InfiniiVision and Infiniium)."""

import os
import struct
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from ..errors import VlcError
from ._binary import (
    SAVE_AGAIN,
    Scale,
    bytes_left,
    c_string,
    checked_timing,
    damaged,
    read_exactly,
    read_volts,
    require_bytes,
)
from ._model import Channel, Kind, Segments, Trace
from ._source import Source

_FILE_HEADER = struct.Struct("<2x2sii")
_WAVEFORM_HEADER = struct.Struct("<4i16xddi60x16s8xI")
_BUFFER_HEADER = struct.Struct("<ihhi")

_MAX_WAVEFORMS = 2**20
_MAX_BUFFERS = 16
_PEAK_DETECT = 2
_TIME_SERIES_TYPES = (0, 1, _PEAK_DETECT, 3, 6)  # unknown, normal, peak detect, average, logic
_TIME_UNITS = (0, 2)  # unknown, second


class _Waveform(NamedTuple):
    type: int
    buffer_count: int
    points: int
    interval: float
    start_time: float
    x_unit: int
    label: bytes
    segment: int


class _BufferType(NamedTuple):
    kind: Kind
    dtype: str
    name_suffix: str


_BUFFER_TYPES = {
    1: _BufferType("analog", "<f4", ""),
    2: _BufferType("envelope", "<f4", " max"),
    3: _BufferType("envelope", "<f4", " min"),
    6: _BufferType("digital", "u1", ""),
}


def recognises(head: bytes) -> bool:
    return head[:2] == b"AG" and head[2:4].isdigit()


def read(source: Source) -> Segments:
    file = source.file
    segments: dict[int, dict[str, Trace]] = {}
    count = _read_waveform_count(file)
    for number in range(1, count + 1):
        where = f"waveform {number} (byte {file.tell()})"
        waveform = _Waveform(*_read_header(file, _WAVEFORM_HEADER, f"the header of {where}"))
        segment = segments.setdefault(waveform.segment, {})
        label = c_string(waveform.label)
        for trace in _read_traces(source, waveform, label or f"unnamed{len(segment) + 1}", where):
            if segment.setdefault(trace.channel.name.casefold(), trace) is not trace:
                raise VlcError(
                    f"{where} repeats the label {label!r} within one segment; "
                    "give the channels different labels and save again"
                )
    if left := bytes_left(file):
        raise damaged(f"{left} bytes follow the {count} waveforms that the header states")
    return _in_order(segments)


def _read_waveform_count(file: BinaryIO) -> int:
    size = bytes_left(file)
    header = read_exactly(file, _FILE_HEADER.size, "the file header")
    version, stated_size, count = _FILE_HEADER.unpack(header)
    if version != b"10":
        raise VlcError(
            f"this is version {version.decode('latin-1')} of the Keysight .bin format and only "
            "version 10 is read; save the capture as .csv"
        )
    if stated_size != size:
        raise VlcError(
            f"the header states {stated_size} bytes but the file ends at byte {size}; "
            f"it is cut short or damaged, so {SAVE_AGAIN}"
        )
    if not 1 <= count <= _MAX_WAVEFORMS:
        raise damaged(f"the header states {count} waveforms (1 to {_MAX_WAVEFORMS} are read)")
    return int(count)


def _read_header(file: BinaryIO, layout: struct.Struct, what: str) -> list[Any]:
    """The fields after a header's own size, skipping any that newer firmware has added."""
    size, *fields = layout.unpack(read_exactly(file, layout.size, what))
    if size < layout.size:
        raise damaged(f"{what} states a size of {size} bytes, less than {layout.size}")
    require_bytes(file, size - layout.size, f"the rest of {what}")
    file.seek(size - layout.size, os.SEEK_CUR)
    return fields


def _read_traces(source: Source, waveform: _Waveform, label: str, where: str) -> list[Trace]:
    if waveform.type not in _TIME_SERIES_TYPES or waveform.x_unit not in _TIME_UNITS:
        raise VlcError(
            f"{where} is not a signal against time (type {waveform.type}, x unit "
            f"{waveform.x_unit}); turn off FFT and histogram traces and save again"
        )
    if waveform.points < 1 or not 1 <= waveform.buffer_count <= _MAX_BUFFERS:
        raise damaged(f"{where} states {waveform.points} points in {waveform.buffer_count} buffers")
    timing = checked_timing(waveform.interval, waveform.start_time, where)
    return [
        Trace(_read_buffer(source, waveform, label, number, where), *timing)
        for number in range(1, waveform.buffer_count + 1)
    ]


def _read_buffer(
    source: Source, waveform: _Waveform, label: str, number: int, where: str
) -> Channel:
    code, width, size = _read_header(source.file, _BUFFER_HEADER, f"the buffer header of {where}")
    if code not in _BUFFER_TYPES or width != np.dtype(_BUFFER_TYPES[code].dtype).itemsize:
        raise damaged(f"{where} has a buffer of type {code} with {width} bytes per point")
    if size != waveform.points * width:
        raise damaged(f"{where} states {waveform.points} points but a buffer of {size} bytes")
    kind, dtype, suffix = _BUFFER_TYPES[code]
    if kind == "analog" and waveform.type == _PEAK_DETECT:
        kind = "envelope"
    if kind == "analog" and waveform.buffer_count > 1:
        raise damaged(f"{where} has {waveform.buffer_count} buffers for one analog channel")
    if waveform.buffer_count > 1:
        label += suffix or f" #{number}"
    (values,) = read_volts(
        source, np.dtype(dtype), waveform.points, [Scale()], f"the data of {where}"
    )
    return Channel(label, kind, values)


def _in_order(segments: dict[int, dict[str, Trace]]) -> Segments:
    indices = sorted(segments)
    names = segments[indices[0]].keys()
    for index in indices:
        if segments[index].keys() != names:
            raise damaged(f"segments {indices[0]} and {index} do not hold the same channels")
    return [[segments[index][name] for name in names] for index in indices]
