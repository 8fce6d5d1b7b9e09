"""Keysight .h5 files: a group for each channel under /Waveforms, a dataset for each segment."""

import re

from ..errors import VlcError
from ._arrays import Array, Variables, require_readable, wanted_names
from ._binary import Scale, checked_scale, checked_timing, damaged, gather_volts
from ._channel_names import find_channels, natural_order
from ._model import Channel, Kind, Segments, Trace
from ._source import Source
from ._units import seconds_per

_PEAK_DETECT, _LOGIC = 2, 6
_LOGIC_NAME = re.compile(r"(digital|pod|bus) ?\d*|D\d+(-D\d+)?", re.I)


class _Waveform:
    """The attributes of one channel's group."""

    def __init__(self, group: str, variables: Variables) -> None:
        self._group, self._settings = group, variables.settings
        self.name = group.strip()

    def get(self, *key: str) -> float | str | None:
        return self._settings.get(("Waveforms", self._group, *key))

    def number(self, key: str, default: float | None = None) -> float:
        value = default if self.get(key) is None else self.get(key)
        if not isinstance(value, float):
            raise damaged(f"waveform {self.name} has no number for {key}")
        return value


def recognises(variables: Variables) -> bool:
    return any(name[0] == "Waveforms" and name[2:] == ("XInc",) for name in variables.settings)


def read(source: Source, variables: Variables) -> Segments:
    groups: dict[str, list[Array]] = {
        name[1]: [] for name in variables.settings if name[0] == "Waveforms" and len(name) == 3
    }
    for array in variables.arrays:
        if array.name[0] == "Waveforms" and len(array.name) > 1:
            groups.setdefault(array.name[1], []).append(array)
    chosen = sorted(groups, key=natural_order)
    if source.variable is not None:
        wanted = [
            name.strip("/").removeprefix("Waveforms/").partition("/")[0].removesuffix("Data")
            for name in wanted_names(source.variable)
        ]
        positions = find_channels(wanted, [group.strip() for group in chosen], "--variable")
        chosen = [chosen[position] for position in positions]
    channels = [_segments(source, _Waveform(group, variables), groups[group]) for group in chosen]
    if len(set(map(len, channels))) > 1:
        raise VlcError(
            "the waveforms differ in their number of segments; name those that belong together "
            f"with --variable, from: {', '.join(group.strip() for group in chosen)}"
        )
    return [list(traces) for traces in zip(*channels, strict=True)]


def _segments(source: Source, waveform: _Waveform, datasets: list[Array]) -> list[Trace]:
    unit = str(waveform.get("XUnits") or "s")
    if seconds_per(unit) != 1 and unit.casefold() != "unknown":
        raise VlcError(
            f"waveform {waveform.name} is not a signal against time (x unit {unit!r}); "
            "name the others with --variable, or turn it off and save again"
        )
    stated = waveform.number("NumSegments", 0.0)
    if len(datasets) != max(stated, 1):
        raise damaged(
            f"waveform {waveform.name} states {stated:g} segments but has {len(datasets)} datasets"
        )
    in_order = sorted(datasets, key=lambda dataset: natural_order(dataset.name[-1]))
    return [_trace(source, waveform, dataset) for dataset in in_order]


def _trace(source: Source, waveform: _Waveform, dataset: Array) -> Trace:
    require_readable(dataset)
    where = f"waveform {waveform.name}"
    if dataset.channels != 1:
        raise VlcError(f"{where} has several values per point; capture again in normal mode")
    kind, scale = _kind(waveform), Scale()
    # Floats are volts already, although YInc and YOrg are set.
    if dataset.dtype.kind != "f" and kind != "digital":
        scale = checked_scale(waveform.number("YInc"), waveform.number("YOrg"), where)
    start_time = waveform.number("XOrg", 0.0)
    own_start = waveform.get(dataset.name[-1], "SegmentedXOrg")
    if waveform.number("NumSegments", 0.0) > 1 and isinstance(own_start, float) and own_start:
        start_time = own_start
    timing = checked_timing(waveform.number("XInc"), start_time, where)
    valid = _valid_points(waveform, dataset.size)
    (volts,) = gather_volts(source, dataset.blocks(dataset.size), dataset.size, [scale], where)
    return Trace(Channel(waveform.name, kind, volts[valid]), *timing)


def _kind(waveform: _Waveform) -> Kind:
    code = waveform.get("WaveformType")
    if code == _LOGIC or _LOGIC_NAME.fullmatch(waveform.name):
        return "digital"
    return "envelope" if code == _PEAK_DETECT else "analog"


def _valid_points(waveform: _Waveform, size: int) -> slice:
    points, start = waveform.number("NumPoints", float(size)), waveform.number("Start", 0.0)
    if points.is_integer() and 0 < points <= size:
        # Start counts from 1 on InfiniiVision and from 0 on Infiniium.
        if points == size or start + points - size in (0, 1):
            return slice(size - int(points), size)
        if start in (0, 1):
            return slice(int(points))
    raise damaged(
        f"waveform {waveform.name} states {points:g} points from {start:g} but holds {size}"
    )
