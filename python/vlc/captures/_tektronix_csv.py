"""Tektronix .csv files, with the settings above the samples or beside them."""

import re

from ..errors import VlcError
from ._csv_header import Column, Layout, find_layout
from ._csv_table import Stated, read_table
from ._model import Kind, Segments
from ._source import MAX_CHANNELS, Source
from ._text import Head, Settings, beside_settings, split_head
from ._units import seconds_per, volts_per

# Side by side, each channel has a key, a value, a unit, the time, the volts and an empty column.
_BLOCK_WIDTH, _TIME, _VOLTS = 6, 3, 4
_SETTING_ROWS = 18


def recognises(head: bytes) -> bool:
    text = split_head(head)
    settings = Settings(text.above)
    keys = ("Sample Interval", "Record Length", "Waveform Type", "Point Format", "Horizontal Units")
    return sum(key in settings for key in keys) > 1 or beside_settings(text) is not None


def read(source: Source) -> Segments:
    head = split_head(source.head)
    beside = beside_settings(head)
    layout, settings = _side_by_side(beside) if beside else _header_block(head)
    unit = settings.text("Horizontal Units") or "s"
    if seconds_per(unit) is None:
        raise VlcError(
            f"it is not a signal against time (Horizontal Units {unit!r}); save the channel itself"
        )
    is_gated = not re.fullmatch(r"|0([.,]0+)?% to 100([.,]0+)?%", settings.text("Gating"))
    frames = settings.number("FastFrame Count")
    stated = Stated(
        interval=settings.number("Sample Interval"),
        rows=None if is_gated else settings.count("Record Length"),
        frames=int(frames or 1),
        kind=_kind(settings),
    )
    return read_table(source, layout, stated)


def _kind(settings: Settings) -> Kind | None:
    waveform_type = settings.text("Waveform Type").upper()
    if "IQ" in waveform_type:
        raise VlcError("it holds IQ data, not plain samples; save the analog channel itself")
    forms = [*settings.values("Point Format"), *settings.values("Pt Fmt")]
    if any(form.upper().startswith("ENV") for form in forms):
        return "envelope"
    return "digital" if waveform_type == "DIGITAL" else None


def _header_block(head: Head) -> tuple[Layout, Settings]:
    layout, settings = find_layout(head), Settings(head.above)
    units = [*settings.values("Vertical Units"), *[""] * layout.width]
    # The MSO2000 adds a column "CH1 Peak Detect" to CH1, and it is not another channel.
    extras = {f"{column.name} peak detect".casefold() for column in layout.channels}
    channels = [
        column._replace(scale=column.scale or volts_per(units[column.position - 1] or units[0]))
        for column in layout.channels
        if column.name.casefold() not in extras
    ]
    return layout._replace(channels=channels), settings


def _side_by_side(head: Head) -> tuple[Layout, Settings]:
    width = max(map(len, head.rows[:4]))
    starts = range(0, width - _VOLTS, _BLOCK_WIDTH)
    if (width + 1) % _BLOCK_WIDTH or len(starts) > MAX_CHANNELS:
        raise VlcError(
            f"line {head.first + 1} starts rows of {width} cells, where each channel should have "
            "three of settings, a time and a value; export the capture again unedited"
        )
    rows = [row for row in head.rows if row][:_SETTING_ROWS]
    blocks = [Settings([row[start : start + 2] for row in rows]) for start in starts]
    channels = [
        Column(
            start + _VOLTS,
            block.text("Source") or str(number),
            volts_per(block.text("Vertical Units")),
            is_named=bool(block.text("Source")),
        )
        for number, (start, block) in enumerate(zip(starts, blocks, strict=True), 1)
    ]
    layout = Layout(head.delimiter, head.first + 1, width, Column(_TIME, "time", 1.0), channels)
    return layout._replace(repeated_times=tuple(start + _TIME for start in starts[1:])), blocks[0]
