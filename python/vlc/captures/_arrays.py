"""Finding the signal and its time base among the named arrays of a .mat, .npz or HDF5 file."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import VlcError
from ._binary import Scale, channel_pieces, checked_scale, checked_timing, gather_volts
from ._model import Channel, Segments, Trace
from ._source import MAX_CHANNELS, Source
from ._time_column import is_row_count, streamed_time_base
from ._units import seconds_per, volts_per

Name = tuple[str, ...]  # the structs or groups that hold a variable, then its own name

# Names are compared in lower case, without underscores.
_RATE = re.compile(
    r"(?:fs|sr|s?rate|fsamp(?:le|ling)?|samp(?:le|ling)?(?:rate|freq|frequency))([kmg]?hz)?"
)
_INTERVAL = re.compile(
    r"(?:dt|deltat|ts|tinterval|timestep|xincr?|xincrement|sampl(?:e|ing)(?:interval|period))"
    r"([munp]?s)?"
)
_START = re.compile(r"t0|tstart|starttime|xorg|xorigin|xzero")
_TIME = re.compile(r"(?:t|times?|tvec|time(?:vec|vector|axis|base|stamps)|[tx]axis)([munp]?s|sec)?")
_HERTZ = {None: 1.0, "hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
# Beside a longer array, one shorter than this is a list of settings.
_MIN_SIGNAL_POINTS = 32
_PROBED_POINTS = 256
_LONGEST_TIME_STEP = 1e-3
COMPLEX = "is complex, and a photodiode's signal is real; save the real samples"


@dataclass(frozen=True)
class Array:
    name: Name
    shape: tuple[int, ...]  # the last axis varies fastest
    dtype: np.dtype[Any]
    # Gives the first so many values, in blocks and in the order stored.
    blocks: Callable[[int], Iterator[NDArray[Any]]]
    problem: str = ""  # why it cannot be read, with the remedy

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def points(self) -> int:
        return max(self.shape, default=1)

    @property
    def channels(self) -> int:
        return self.size // self.points

    @property
    def is_interleaved(self) -> bool:
        return next((length for length in self.shape if length > 1), 1) == self.points

    def __str__(self) -> str:
        return ".".join(self.name) or "the array"


@dataclass
class Variables:
    arrays: list[Array] = field(default_factory=list)
    settings: dict[Name, float | str] = field(default_factory=dict)  # scalars and short texts


def unreadable(name: Name, shape: tuple[int, ...], problem: str) -> Array:
    return Array(name, shape, np.dtype("u1"), lambda _: iter(()), problem)


def require_readable(array: Array) -> None:
    if array.problem:
        raise VlcError(f"{array} {array.problem}")


def wanted_names(variable: str) -> list[str]:
    # Commas within brackets belong to the name.
    return [name.strip() for name in re.split(r",(?![^(){}]*[)}])", variable)]


def read_variables(source: Source, variables: Variables) -> Segments:
    arrays = [array for array in variables.arrays if array.size > 1]
    if source.variable is None:
        chosen = [_only_signal(arrays, "the file")]
    else:
        chosen = [_named(name, arrays) for name in wanted_names(source.variable)]
    if len({array.name for array in chosen}) < len(chosen):
        raise VlcError(f"--variable {source.variable} names an array twice; name each once")
    for array in chosen:
        _require_table(array)
        source.require_room(array.size, str(array))
    others = [array for array in arrays if array not in chosen]
    traces = []
    for array in chosen:
        traces += _traces(source, array, others, variables.settings, is_alone=len(chosen) == 1)
    return [traces]


def _plain(name: Name) -> str:
    return re.sub(r"[\s_-]", "", name[-1]).casefold() if name else ""


def _listed(arrays: Sequence[Array]) -> str:
    listed = [f"{each} ({each.size} values)" for each in arrays[:20]]
    return ", ".join(listed + ["..."] * (len(arrays) > 20)) or "none"


def _only_signal(arrays: list[Array], where: str) -> Array:
    signals = [array for array in arrays if not _TIME.fullmatch(_plain(array.name))]
    signals = [array for array in signals if array.points >= _MIN_SIGNAL_POINTS] or signals
    if not signals:
        raise VlcError(
            f"{where} holds no array of samples (its arrays: {_listed(arrays)}); "
            "save the samples as a numeric vector or matrix"
        )
    if len(signals) > 1:
        raise VlcError(
            f"several arrays could be the signal: {_listed(signals)}; name it with --variable, "
            "or name one for each channel, separated by commas"
        )
    return signals[0]


def _named(wanted: str, arrays: list[Array]) -> Array:
    dotted = wanted.strip("/").replace("/", ".")
    tests: list[Callable[[str], bool]] = [
        lambda name: name == dotted,
        lambda name: name.casefold() == dotted.casefold(),
        lambda name: name.endswith("." + dotted),
    ]
    for matches in tests:
        found = [array for array in arrays if matches(str(array).replace("/", "."))]
        if len(found) > 1:
            raise VlcError(f"{wanted!r} could be {_listed(found)}; give --variable the full name")
        if found:
            return found[0]
    if within := [array for array in arrays if str(array).startswith(dotted + ".")]:
        return _only_signal(within, wanted)
    raise VlcError(f"no array is named {wanted!r}; choose --variable from: {_listed(arrays)}")


def _require_table(array: Array) -> None:
    require_readable(array)
    lengths = [length for length in array.shape if length > 1]
    if len(lengths) > 2 or array.channels > MAX_CHANNELS or array.channels == array.points:
        raise VlcError(
            f"{array} has axes of {' and '.join(map(str, lengths))}, so it is not clear which is "
            f"time; save one record as a vector, or as a matrix of up to {MAX_CHANNELS} channels"
        )


def _nearest(array: Array, names: Sequence[Name]) -> list[Name]:
    """Of `names`, those closest to the array in the tree of structs or groups."""

    def distance(name: Name) -> tuple[int, bool]:
        pairs = zip(array.name, name[:-1], strict=False)
        shared = next((n for n, (a, b) in enumerate(pairs) if a != b), None)
        depth = min(len(array.name), len(name) - 1) if shared is None else shared
        return -depth, depth < len(name) - 1

    least = min(map(distance, names), default=None)
    return [name for name in names if distance(name) == least]


class _Settings:
    """The scalars and texts that apply to one array."""

    def __init__(self, array: Array, settings: dict[Name, float | str]) -> None:
        self._array, self._settings = array, settings

    def numbers(self, *patterns: re.Pattern[str]) -> dict[Name, float]:
        found = {
            name: value
            for name, value in self._settings.items()
            if isinstance(value, float) and any(each.fullmatch(_plain(name)) for each in patterns)
        }
        return {name: found[name] for name in _nearest(self._array, list(found))}

    def beside(self, plain_name: str) -> float | str | None:
        scopes = (self._array.name, self._array.name[:-1])
        for name, value in self._settings.items():
            if name[:-1] in scopes and _plain(name) == plain_name:
                return value
        return None


def _traces(
    source: Source,
    array: Array,
    others: list[Array],
    all_settings: dict[Name, float | str],
    is_alone: bool,
) -> list[Trace]:
    settings = _Settings(array, all_settings)
    scale = _scale(array, settings)
    scales: list[Scale | None] = [scale] * array.channels
    times = _time_array(array, others)
    if _starts_with_times(array):
        times, scales[0] = array, None
    timing = (None, None) if source.names_only else _timing(source, times, settings)
    volts = gather_volts(
        source, array.blocks(array.size), array.points, scales, str(array), array.is_interleaved
    )
    input_name = settings.beside("waveformsource")
    if len(volts) > 1:
        prefix = "" if is_alone else f"{array}:"
        names = [f"{prefix}{number + 1}" for number in range(len(volts))]
    elif is_alone and isinstance(input_name, str) and input_name:
        names = [input_name]
    else:
        names = [str(array) if array.name else "1"]
    is_named = len(volts) == 1 and bool(array.name)
    return [
        Trace(Channel(name, "analog", values), *timing, is_named=is_named)
        for name, values in zip(names, volts, strict=True)
    ]


def _scale(array: Array, settings: _Settings) -> Scale:
    """Instruments save these beside the samples."""
    kind, x_unit = settings.beside("waveformtype"), settings.beside("horizontalunits")
    if isinstance(kind, str) and re.match("dig|iq|env", kind, re.I):
        raise VlcError(f"{array} is a waveform of type {kind}; save the analog channel itself")
    if isinstance(x_unit, str) and x_unit and seconds_per(x_unit) != 1:
        raise VlcError(f"{array} is not against seconds but {x_unit!r}; save the channel itself")
    gain, offset = settings.beside("yinc"), settings.beside("yorg")
    if array.dtype.kind != "f" and isinstance(gain, float) and isinstance(offset, float):
        return checked_scale(gain, offset, "YInc")
    return Scale(volts_per(str(settings.beside("verticalunits"))) or 1.0)


def _time_array(signal: Array, others: list[Array]) -> Array | None:
    found = {
        array.name: array
        for array in others
        if _TIME.fullmatch(_plain(array.name)) and array.size == array.points == signal.points
    }
    nearest = _nearest(signal, list(found))
    return found[nearest[0]] if nearest else None


def _first_channel(array: Array, points: int) -> Iterator[NDArray[np.float64]]:
    count = points * array.channels if array.is_interleaved else points
    pieces = channel_pieces(array.blocks(count), array.channels, array.points, array.is_interleaved)
    for channel, _, values in pieces:
        if channel == 0:
            with np.errstate(invalid="ignore", over="ignore"):
                widened = values.astype(np.float64)
            yield widened


def _starts_with_times(array: Array) -> bool:
    """Whether a matrix is [time, channel, ...]: no signal climbs in such small, even steps."""
    if array.channels == 1 or array.points < _MIN_SIGNAL_POINTS or array.dtype.kind != "f":
        return False
    start = np.concatenate(list(_first_channel(array, min(array.points, _PROBED_POINTS))))
    with np.errstate(invalid="ignore", over="ignore"):
        steps = np.diff(start)
        typical = np.median(steps)
        even = np.abs(steps - typical) < typical / 4
    return bool(0 < typical <= _LONGEST_TIME_STEP and even.mean() > 0.95)


def _timing(
    source: Source, times: Array | None, settings: _Settings
) -> tuple[float | None, float | None]:
    intervals = {
        ".".join(name): _as_interval(_plain(name), value)
        for name, value in settings.numbers(_RATE, _INTERVAL).items()
    }
    start_time = next(iter(settings.numbers(_START).values()), None)
    if times is not None:
        require_readable(times)
        match = _TIME.fullmatch(_plain(times.name))
        unit = seconds_per(match[1]) if match and match[1] else None
        interval, first_time = streamed_time_base(
            lambda: _first_channel(times, times.points),
            times.points,
            lambda row: f"point {row + 1} of {times}",
            float(np.finfo(times.dtype).eps) if times.dtype.kind == "f" else 0.0,
        )
        if unit or not is_row_count(interval):
            start_time = first_time * (unit or 1.0)
            if interval:
                intervals[f"the times in {times}"] = interval * (unit or 1.0)
    if start_time is not None:
        checked_timing(0, start_time, "the file")
    if not intervals:
        return None, start_time
    interval = next(iter(intervals.values()))
    if not all(
        1e-18 <= each <= 1e6 and math.isclose(each, interval, rel_tol=1e-4)
        for each in intervals.values()
    ):
        stated = " and ".join(f"{each:.7g} s by {name}" for name, each in intervals.items())
        source.doubt_rate(f"the sample interval is {stated}")
        return None, start_time
    return interval, start_time


def _as_interval(plain_name: str, value: float) -> float:
    if rate := _RATE.fullmatch(plain_name):
        return 1 / (value * _HERTZ[rate[1]]) if value else math.inf
    match = _INTERVAL.fullmatch(plain_name)
    return value * ((match and seconds_per(match[1] or "s")) or 1.0)
