"""Tektronix .wfm files, version 3: one channel, with a record for each FastFrame frame."""

import struct
from typing import Any

import numpy as np

from ..errors import VlcError
from ._binary import (
    c_string,
    checked_scale,
    checked_timing,
    cut_short,
    damaged,
    read_exactly,
    read_volts,
)
from ._model import Channel, Segments, Trace
from ._source import MAX_RECORDS, Source
from ._units import seconds_per, volts_per

_HEADER_BYTES = 838
# Each frame after the first adds its trigger times and a description of its curve.
_TRIGGER_BYTES, _CURVE_BYTES = 24, 30
_CHECKSUM_BYTES = 8
_CODE_TYPES = dict(enumerate(("i2", "i4", "u4", "u8", "f4", "f8", "u1", "i1")))
_ANALOG, _DIGITAL = 2, 6
_BYTE_ORDERS = {b"\x0f\x0f": "<", b"\xf0\xf0": ">"}


class _Header:
    def __init__(self, source: Source) -> None:
        self.order = _BYTE_ORDERS[source.head[:2]]
        self.data = read_exactly(source.file, _HEADER_BYTES, "the header")

    def at(self, offset: int, code: str) -> Any:
        return struct.unpack_from(self.order + code, self.data, offset)[0]


def recognises(head: bytes) -> bool:
    return head[:2] in _BYTE_ORDERS and b"WFM#" in head[2:7]


def read(source: Source) -> Segments:
    if (version := c_string(source.head[2:10]).lstrip(":")) != "WFM#003":
        raise VlcError(
            f"this is Tektronix {version!r} and only WFM#003 is read; save the capture as .csv"
        )
    header = _Header(source)
    _require_analog_against_time(header)
    dtype = _code_type(header)
    unit = volts_per(c_string(header.at(188, "20s"))) or 1.0
    scale = checked_scale(header.at(168, "d") * unit, header.at(176, "d") * unit, "the header")
    interval, start_time = checked_timing(header.at(488, "d"), header.at(496, "d"), "the header")

    buffer, frames = header.at(16, "i"), header.at(72, "I") + 1
    start, end, frame_bytes = (header.at(offset, "I") for offset in (822, 826, 830))
    frames_end = _HEADER_BYTES + (frames - 1) * (_TRIGGER_BYTES + _CURVE_BYTES)
    if frames > MAX_RECORDS or buffer != frames_end:
        raise damaged(f"the header states {frames} frames and a curve at byte {buffer}")
    if not start < end <= frame_bytes or start % dtype.itemsize or end % dtype.itemsize:
        raise damaged(f"the header puts the samples at {start} to {end} of {frame_bytes} bytes")
    if (needed := buffer + frames * frame_bytes + _CHECKSUM_BYTES) > source.size:
        raise cut_short(f"the header calls for {needed} bytes but the file has {source.size}")

    triggers = read_exactly(source.file, (frames - 1) * _TRIGGER_BYTES, "the trigger times")
    fractions = [
        header.at(788, "d"),
        *(fraction for (fraction,) in struct.iter_unpack(header.order + "4xd12x", triggers)),
    ]
    # A summary frame is the average or envelope of the others, not a trigger of its own.
    if frames > 1 and header.at(154, "H"):
        fractions.pop()
    segments = []
    for frame, fraction in enumerate(fractions):
        source.file.seek(buffer + frame * frame_bytes + start)
        points = (end - start) // dtype.itemsize
        (volts,) = read_volts(source, dtype, points, [scale], f"frame {frame + 1}")
        delay = fraction * (interval or 0.0) if abs(fraction) <= 1 else 0.0
        channel = Channel("1", "analog", volts)
        segments.append([Trace(channel, interval, start_time + delay, is_named=False)])
    return segments


def _require_analog_against_time(header: _Header) -> None:
    data_type, storage = header.at(122, "i"), header.at(244, "i")
    if data_type != _ANALOG:
        kind = "a digital waveform" if data_type == _DIGITAL else f"data of type {data_type}"
        raise VlcError(f"it holds {kind}; save the analog channel that the photodiode is on")
    if storage:
        raise VlcError(
            f"it holds IQ or envelope pairs (storage type {storage}), not plain samples; "
            "save the analog channel itself, in sample mode"
        )
    unit = c_string(header.at(508, "20s"))
    if unit and seconds_per(unit) != 1:
        raise VlcError(
            f"the curve is not a signal against time (its x unit is {unit!r}); "
            "save the input channel itself"
        )


def _code_type(header: _Header) -> np.dtype[Any]:
    code, width = header.at(240, "i"), header.at(15, "B")
    if code not in _CODE_TYPES or np.dtype(_CODE_TYPES[code]).itemsize != width:
        raise damaged(f"the header states code format {code} with {width} bytes per point")
    return np.dtype(header.order + _CODE_TYPES[code])
