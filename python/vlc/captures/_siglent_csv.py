"""Siglent .csv files: settings, `Source,CH1`, `Second,Volt`, then the samples.

Older models put the same table to the right of the settings.
"""

import re

from ..errors import VlcError
from ._csv_header import Column, Layout, channel_column
from ._csv_table import Stated, read_table
from ._model import Segments
from ._source import MAX_CHANNELS, Source
from ._text import Head, Settings, beside_settings, split_head

_TABLE_BESIDE = 3


def recognises(head: bytes) -> bool:
    text = split_head(head)
    if beside := beside_settings(text):
        return _unit_row(beside.rows[:3], _TABLE_BESIDE) is not None
    return "Record Length" in Settings(text.above) and _unit_row(text.above[-1:], 0) is not None


def read(source: Source) -> Segments:
    head = split_head(source.head)
    if beside := beside_settings(head):
        index = _unit_row(beside.rows, _TABLE_BESIDE)
        assert index is not None
        header = [row[_TABLE_BESIDE:] for row in beside.rows[: index + 1]]
        settings = Settings([row[:2] for row in beside.rows])
        table = beside._replace(first=beside.first + index + 1, above=header)
        layout = _layout(table, settings, _TABLE_BESIDE)
    else:
        settings = Settings(head.above)
        layout = _layout(head, settings, 0)
    rate = (
        settings.number("Sample Rate")
        if re.fullmatch(r"[-+.,\deE]+", settings.text("Sample Rate"))
        else None
    )
    interval = settings.number("Sample Interval") or (1 / rate if rate else None)
    return read_table(source, layout, Stated(interval, rows=settings.count("Record Length")))


def _unit_row(rows: list[list[str]], start: int) -> int | None:
    found = (n for n, row in enumerate(rows) if row[start + 1 :] and row[start].lower() == "second")
    return next(found, None)


def _layout(head: Head, settings: Settings, start: int) -> Layout:
    units = head.above[-1][1:]
    names = Settings(head.above).values("Source") or re.findall(
        r"(CH\d):", " ".join(settings.values("Vertical Scale"))
    )
    if len(names) not in (0, len(units)) or len(units) > MAX_CHANNELS:
        raise VlcError(
            f"the header above line {head.first + 1} has {len(names)} sources and {len(units)} "
            "units; export the capture again unedited"
        )
    channels = [
        channel_column(start + number, names[number - 1] if names else "", unit, number)
        for number, unit in enumerate(units, 1)
    ]
    # Times are seconds whatever Horizontal Units says.
    time = Column(start, "time", 1.0)
    return Layout(head.delimiter, head.first + 1, start + 1 + len(units), time, channels, True)
