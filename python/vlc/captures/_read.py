"""Joining the channels of one or more files into a capture."""

import math
import numbers
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from ..errors import VlcError
from ..files import PathLike
from ._channel_names import distinct_names, find_channels
from ._formats import identify_file, read_file
from ._model import Capture, Record, Segments, Trace


class _Input(NamedTuple):
    """One channel of one file, through all its records."""

    path: str
    traces: tuple[Trace, ...]


def read_capture(
    paths: PathLike | Sequence[PathLike],
    *,
    channels: Sequence[str] | None = None,
    sample_rate_hz: float | None = None,
    variable: str | None = None,
) -> Capture:
    """Read the files of one acquisition, joining their channels in the order given.

    `channels` picks and orders channels by name. `sample_rate_hz`, in hertz, replaces the rate in
    the files or supplies a missing one. Anything that cannot be read faithfully raises VlcError.
    """
    _require_valid_rate(sample_rate_hz)
    files = {path: read_file(path) for path in _distinct_paths(paths)}
    record_count = _common_record_count(files)
    inputs = [
        _Input(path, traces)
        for path, segments in files.items()
        for traces in zip(*segments, strict=True)
    ]
    names = distinct_names([(each.path, each.traces[0].channel.name) for each in inputs])
    picked = (
        range(len(inputs)) if channels is None else find_channels(channels, names, ", ".join(files))
    )
    chosen = {names[position]: inputs[position] for position in picked}
    _require_one_time_base(list(chosen.values()), inputs)
    return Capture(tuple(_record(chosen, index, sample_rate_hz) for index in range(record_count)))


def read_records(
    paths: PathLike | Sequence[PathLike],
    *,
    channels: Sequence[str] | None = None,
    sample_rate_hz: float | None = None,
    variable: str | None = None,
    progress: Callable[[float], None] | None = None,
) -> Iterator[Record]:
    """The records of `read_capture`, one at a time."""
    capture = read_capture(
        paths, channels=channels, sample_rate_hz=sample_rate_hz, variable=variable
    )
    if progress:
        progress(1.0)
    yield from capture.records


def _require_valid_rate(rate: float | None) -> None:
    is_number = isinstance(rate, numbers.Real) and not isinstance(rate, bool)
    if rate is not None and not (is_number and 1e-30 < rate < 1e30):
        raise VlcError(f"the sample rate must be a positive number of hertz, not {rate!r}")


def _distinct_paths(paths: PathLike | Sequence[PathLike]) -> list[str]:
    seen: dict[tuple[int, int], str] = {}
    for given in [paths] if isinstance(paths, str | os.PathLike) else paths:
        path = os.fsdecode(given)
        identity = identify_file(path)
        if identity in seen:
            raise VlcError(f"{seen[identity]} and {path} are the same file; give each file once")
        seen[identity] = path
    if not seen:
        raise VlcError("no capture file was given; name at least one")
    return list(seen.values())


def _common_record_count(files: dict[str, Segments]) -> int:
    (first_path, first), *others = files.items()
    for path, segments in others:
        if len(segments) != len(first):
            raise VlcError(
                f"{first_path} and {path} differ in record count ({len(first)} and "
                f"{len(segments)}); give files saved from one acquisition"
            )
    return len(first)


def _require_one_time_base(chosen: list[_Input], inputs: list[_Input]) -> None:
    # A channel that was left out may have its own time base (logic pods do); a file may not.
    used_paths = {each.path for each in chosen}
    unused_files = {each.path: each for each in reversed(inputs) if each.path not in used_paths}
    # Timing that a file lacks agrees with anything, so such a file cannot be the reference.
    first, *others = sorted(
        [*chosen, *unused_files.values()], key=lambda each: each.traces[0].interval is None
    )
    for other in others:
        for index, (a, b) in enumerate(zip(first.traces, other.traces, strict=True)):
            if differences := _differences(a, b):
                where = f" in record {index + 1}" if len(first.traces) > 1 else ""
                remedy = (
                    "choose channels that share a time base (--channels)"
                    if first.path == other.path
                    else "give files saved from one acquisition"
                )
                raise VlcError(
                    f"{first.path} (channel {a.channel.name}) and {other.path} (channel "
                    f"{b.channel.name}) differ in {' and '.join(differences)}{where}; {remedy}"
                )


def _differences(a: Trace, b: Trace) -> list[str]:
    found = []
    points = a.channel.values.size
    if points != b.channel.values.size:
        found.append(f"length ({points} and {b.channel.values.size} points)")
    # At most 1 ppm, and at most a tenth of a sample of drift over the record.
    tolerance = min(1e-6, 0.1 / points)
    if a.interval and b.interval and not math.isclose(a.interval, b.interval, rel_tol=tolerance):
        found.append(f"sample interval ({a.interval:.10g} s and {b.interval:.10g} s)")
    if (
        a.start_time is not None
        and b.start_time is not None
        and abs(a.start_time - b.start_time) > (a.interval or 0.0) / 2
    ):
        found.append(f"start time ({a.start_time:.10g} s and {b.start_time:.10g} s)")
    return found


def _record(chosen: dict[str, _Input], index: int, sample_rate_hz: float | None) -> Record:
    inputs = list(chosen.values())
    source = ", ".join(dict.fromkeys(each.path for each in inputs))
    if len(inputs[0].traces) > 1:
        source += f" (record {index + 1})"
    if sample_rate_hz is None:
        sample_rate_hz, *_ = (_stored_rate(each, index) for each in inputs)
    start_times = (each.traces[index].start_time for each in inputs)
    return Record(
        sample_rate_hz=float(sample_rate_hz),
        start_time=next((time for time in start_times if time is not None), 0.0),
        channels=tuple(
            replace(each.traces[index].channel, name=name) for name, each in chosen.items()
        ),
        source=source,
    )


def _stored_rate(source: _Input, index: int) -> float:
    interval = source.traces[index].interval
    if interval is None:
        raise VlcError(
            f"{source.path} gives no sample rate (its times are absent, count rows or are rounded "
            "too coarsely); state the rate in hertz (--rate)"
        )
    # Without the rounding, 1 ns would come out as 999999999.9999999 Hz.
    return float(f"{1 / interval:.13g}")
