"""The Rigol .csv layouts that are more than a plain table of times and volts."""

import re

from ..errors import VlcError
from ._csv_header import Column, Layout, channel_column, find_layout
from ._csv_table import Stated, read_table
from ._model import Segments
from ._source import MAX_CHANNELS, Source
from ._text import Head, Settings, header_number, split_head
from ._units import seconds_per

_TIMING_CELL = re.compile(r"(t0|tInc)\s*=\s*(.*?)\s*([a-z\u03bc]?s)?", re.I)


def recognises(head: bytes) -> bool:
    above = split_head(head).above
    return (
        any(map(_is_sequence_title, above))
        or any(_TIMING_CELL.fullmatch(cell) for row in above[-1:] for cell in row)
        or "Channel Data" in Settings(above)
    )


def read(source: Source) -> Segments:
    head = split_head(source.head)
    if any(map(_is_sequence_title, head.above)):
        return read_table(source, *_sequence(head))
    if "Channel Data" in Settings(head.above):
        return read_table(source, *_ultrascope(head))
    return read_table(source, *_values_only(head))


def _is_sequence_title(row: list[str]) -> bool:
    return [cell.casefold() for cell in row[-2:]] == ["start", "increment"]


def _bad_header(head: Head, lacking: str) -> VlcError:
    return VlcError(
        f"the Rigol header above line {head.first + 1} lacks {lacking}; "
        "export the capture again unedited"
    )


def _sequence(head: Head) -> tuple[Layout, Stated]:
    """`X,CH1,Start,Increment`, `Sequence,Volt,<start>,<interval>`, then an index and the volts."""
    titles, units = head.above[-2:] if len(head.above) > 1 else ([], [])
    if (
        not _is_sequence_title(titles)
        or len(units) != len(titles)
        or not 3 < len(units) < MAX_CHANNELS
    ):
        raise _bad_header(head, "a unit for each channel, the start or the increment")
    width = len(titles) - 2
    channels = [channel_column(n, titles[n], units[n], n) for n in range(1, width)]
    layout = Layout(head.delimiter, head.first + 1, width, Column(0, "index", None), channels, True)
    start_time, interval = header_number(units[-2], "Start"), header_number(units[-1], "Increment")
    return layout, Stated(interval, start_time, time_is_index=True)


def _values_only(head: Head) -> tuple[Layout, Stated]:
    """`CH1(V),CH2(V),t0 = -1e-3s,tInc = 1e-9s`, then the volts alone."""
    timing: dict[str, float] = {}
    channels: list[Column] = []
    for cell in head.above[-1]:
        if match := _TIMING_CELL.fullmatch(cell):
            value = header_number(match[2], match[1]) * (seconds_per(match[3] or "s") or 0.0)
            if timing.setdefault(match[1].casefold(), value) != value:
                raise _bad_header(head, f"one {match[1]} for all channels")
        elif cell:
            channels.append(channel_column(len(channels), cell, "", len(channels) + 1))
    if not 0 < len(channels) <= MAX_CHANNELS:
        raise _bad_header(head, "the names of its channels")
    layout = Layout(head.delimiter, head.first + 1, len(channels), None, channels)
    return layout, Stated(timing.get("tinc"), timing.get("t0"))


def _ultrascope(head: Head) -> tuple[Layout, Stated]:
    """Settings that name the channels, then `Time (s),Voltage (V),Voltage (V)`."""
    settings, titles = Settings(head.above), head.above[-1]
    names = settings.values("Channel Data")
    if len(names) != len(titles) - 1:
        raise _bad_header(head, "a name for each channel")
    named = [re.sub(r"^[^(]*", "", title) for title in titles[1:]]
    header = [titles[0], *(name + unit for name, unit in zip(names, named, strict=True))]
    layout = find_layout(head._replace(above=[header]))
    return layout, Stated(rows=settings.count("Number of Data points"))
