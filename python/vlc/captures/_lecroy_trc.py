"""LeCroy .trc files: one channel, with a record for each segment of a sequence."""

import struct
from typing import Any

import numpy as np

from ..errors import VlcError
from ._binary import (
    bytes_left,
    c_string,
    checked_scale,
    checked_timing,
    damaged,
    read_exactly,
    read_volts,
    require_bytes,
)
from ._model import Channel, Kind, Segments, Trace
from ._source import MAX_RECORDS, Source
from ._units import seconds_per

_MARK = b"WAVEDESC"
_LONGEST_PREFIX = 64
_DESCRIPTOR_BYTES = 346
_TRIGGER_BYTES = 16
_CODE_TYPES = {0: "i1", 1: "i2"}
_KINDS: dict[int, Kind] = {
    **dict.fromkeys((0, 1, 7, 8), "analog"),  # single sweep, interleaved, sequence, centred RIS
    **dict.fromkeys((6, 9), "envelope"),  # extrema, peak detect
}


class _Descriptor:
    def __init__(self, source: Source) -> None:
        self.position = source.file.seek(source.head.index(_MARK))
        self.data = read_exactly(source.file, _DESCRIPTOR_BYTES, "the descriptor")
        if self.data[34:36] not in (b"\0\0", b"\1\0"):
            raise damaged("the descriptor states an unknown byte order")
        self.order = "<" if self.data[34] else ">"

    def at(self, offset: int, code: str) -> Any:
        return struct.unpack_from(self.order + code, self.data, offset)[0]


def recognises(head: bytes) -> bool:
    return _MARK in head[:_LONGEST_PREFIX]


def read(source: Source) -> Segments:
    descriptor, file = _Descriptor(source), source.file
    kind, dtype = _kind(descriptor), _code_type(descriptor)
    # The descriptor, user text, a spare block, trigger times, RIS times, a spare block, two arrays.
    lengths = [descriptor.at(offset, "i") for offset in range(36, 68, 4)]
    points, count = descriptor.at(116, "i"), max(descriptor.at(144, "i"), 1)
    if min(lengths) < 0 or lengths[0] < _DESCRIPTOR_BYTES:
        raise damaged(f"the descriptor states blocks of {lengths} bytes")
    if points < 1 or lengths[6] != points * dtype.itemsize:
        raise damaged(f"the descriptor states {points} points but {lengths[6]} bytes of them")
    if count > MAX_RECORDS or points % count or max(lengths[3] // _TRIGGER_BYTES, 1) != count:
        raise damaged(
            f"the descriptor states {count} segments, {points} points and {lengths[3]} bytes "
            "of trigger times"
        )
    file.seek(descriptor.position)
    require_bytes(file, sum(lengths), "the waveform")
    if (extra := bytes_left(file) - sum(lengths)) > len("\r\n"):
        raise damaged(f"{extra} bytes follow the waveform that the descriptor states")

    start_times = [descriptor.at(180, "d")]
    if count > 1:
        file.seek(descriptor.position + sum(lengths[:3]))
        triggers = read_exactly(file, count * _TRIGGER_BYTES, "the trigger times")
        start_times = [time for (time,) in struct.iter_unpack(descriptor.order + "8xd", triggers)]
    scale = checked_scale(descriptor.at(156, "f"), -descriptor.at(160, "f"), "the descriptor")
    file.seek(descriptor.position + sum(lengths[:6]))
    (volts,) = read_volts(source, dtype, points, [scale], "the samples")
    if count == 1:
        valid = _valid_points(descriptor, points)
        volts = volts[valid]
        start_times[0] += valid.start * descriptor.at(176, "f")

    interval, number = _interval(descriptor, source), descriptor.at(344, "h") + 1
    is_input = 1 <= number <= 8
    return [
        [
            Trace(
                Channel(f"C{number}" if is_input else "1", kind, values),
                *checked_timing(interval, start_time, "the descriptor"),
                is_named=is_input,
            )
        ]
        for values, start_time in zip(np.split(volts, count), start_times, strict=True)
    ]


def _kind(descriptor: _Descriptor) -> Kind:
    record_type, unit = descriptor.at(316, "h"), c_string(descriptor.at(244, "48s"))
    if record_type not in _KINDS or (unit and seconds_per(unit) != 1):
        raise VlcError(
            f"the trace is not a signal against time (record type {record_type}, x unit {unit!r}); "
            "save the input channel itself"
        )
    return _KINDS[record_type]


def _code_type(descriptor: _Descriptor) -> np.dtype[Any]:
    if (code := descriptor.at(32, "h")) not in _CODE_TYPES:
        raise damaged(f"the descriptor states an unknown sample width (code {code})")
    return np.dtype(descriptor.order + _CODE_TYPES[code])


def _valid_points(descriptor: _Descriptor, points: int) -> slice:
    first, last = descriptor.at(124, "i"), descriptor.at(128, "i")
    if not 0 <= first <= min(last, points - 1):
        raise damaged(f"the descriptor calls points {first} to {last} of {points} valid")
    # Software that writes .trc may leave both at zero.
    return slice(first, last + 1 if last else points)


def _interval(descriptor: _Descriptor, source: Source) -> float:
    if (sparsing := descriptor.at(136, "i")) > 1:
        source.doubt_rate(f"only one point in {sparsing} was saved")
    # The shortest decimal that gives this float32: 1 ns, and not 0.99999997 ns.
    return float(str(np.float32(descriptor.at(176, "f"))))
