"""What stands above the numbers in a Keysight or plain CSV file: titles, names and units."""

import re
import unicodedata
from typing import NamedTuple

from ..errors import VlcError
from ..files import text_encoding
from ._csv_rows import find_delimiter, split_cells
from ._text_numbers import is_number
from ._units import seconds_per, volts_per

_MAX_CHANNELS = 64
_MAX_HEADER_LINES = 200
_TIME_TITLE = re.compile(
    r"(?:x[-_ ]?axis|times?|t)(?:\s*[(\[](.*)[)\]]|[ _/]+(?:in )?(\S+))?", re.I
)
_BRACKETED_UNIT = re.compile(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]")
_SUFFIXED_UNIT = re.compile(r"(.+?)[ _/]+(?:in )?(.?V|\w*volts?)", re.I)
_NO_UNIT = ("", "-", "a.u.")
# Other makers put settings above a TIME row, and those settings can change what the rows mean.
_OTHER_MAKERS_SETTING = re.compile(
    r'[\s"]*(model|record length|sample interval|waveform type|segments)"?\s*[,;\t]', re.I
)


class Layout(NamedTuple):
    delimiter: str
    first_data_line: int
    width: int
    header: list[list[str]]  # the row of names and whatever follows it; empty for bare numbers


class Column(NamedTuple):
    name: str
    scale: float | None  # None where the file states no unit


def find_layout(head: bytes) -> Layout | None:
    lines = re.split("\r\n|\r|\n", head.decode(text_encoding(head), errors="replace"))
    for first, line in enumerate(lines[:_MAX_HEADER_LINES]):
        if _OTHER_MAKERS_SETTING.match(line) or "\0" in line:
            return None
        if delimiter := find_delimiter(line):
            return _layout_around(lines, first, delimiter)
    # A header with no rows under it is still this format, and gets a better message that way.
    layout = _layout_around(lines, min(len(lines), _MAX_HEADER_LINES), ",")
    return layout if layout and layout.header and layout.width > 1 else None


def _layout_around(lines: list[str], first: int, delimiter: str) -> Layout | None:
    # Full-width brackets would otherwise hide a unit inside a name.
    titles = (unicodedata.normalize("NFKC", line).lstrip("# ") for line in lines[:first])
    rows = (_filled_cells(line, delimiter) for line in titles if not line.startswith("sep="))
    above = [row for row in rows if row]
    widths = (len(_filled_cells(line, delimiter)) for line in lines[first : first + 1000])
    width = max(widths, default=0)
    titled = [n for n, row in enumerate(above) if len(row) > 1 and _TIME_TITLE.fullmatch(row[0])]
    if titled:
        header = above[titled[-1] :]
    elif not above:
        return Layout(delimiter, first + 1, width, [])
    elif len(above) == 1 and len(above[0]) > 1 and seconds_per(above[0][0]):
        units_only = all(map(volts_per, above[0][1:]))
        names = [str(n) for n in range(len(above[0]))] if units_only else above[0]
        header = [["time", *names[1:]], above[0] if units_only else above[0][:1]]
    elif len(above) == 1 and len(above[0]) == width == 1 and not _TIME_TITLE.fullmatch(above[0][0]):
        header = above
    else:
        return None
    return Layout(delimiter, first + 1, len(header[0]), header)


def _filled_cells(line: str, delimiter: str) -> list[str]:
    cells = split_cells(line, delimiter)
    while cells and not cells[-1]:
        cells.pop()
    return cells


def describe_columns(layout: Layout) -> tuple[Column | None, list[Column]]:
    """The time column (None in a file of one column) and the channels."""
    if layout.width > _MAX_CHANNELS + 1:
        raise VlcError(
            f"line {layout.first_data_line} starts a table of {layout.width} columns but at most "
            f"{_MAX_CHANNELS} channels are read; save one row per sample"
        )
    for row in layout.header[1:]:
        if len(row) > 1 and all(is_number(cell.replace(",", ".")) for cell in row[1:]):
            raise VlcError(
                f"a row of numbers above line {layout.first_data_line} has {row[0][:40]!r} for its "
                "time; correct or remove that row, or save segments as .bin"
            )
    if len(layout.header) > 2:
        raise VlcError(
            f"more than names and units stand above the numbers in line {layout.first_data_line} "
            f"({', '.join(layout.header[2])[:60]!r}); remove that row, or save segments as .bin"
        )
    titles = layout.header[0] if layout.header else [""] * layout.width
    units = [*(layout.header[1] if len(layout.header) > 1 else []), *[""] * layout.width]
    if layout.width == 1:
        return None, [_channel_column(titles[0] or "1", units[0])]
    columns = [_channel_column(titles[n] or str(n), units[n]) for n in range(1, layout.width)]
    names = [column.name.casefold() for column in columns]
    for column, name in zip(columns, names, strict=True):
        if names.count(name) > 1:
            raise VlcError(f"the header names two columns {column.name!r}; rename one")
        if _TIME_TITLE.fullmatch(name) and name.startswith(("time", "x")):
            raise VlcError(f"the header has a second time column, {column.name!r}; remove it")
    title = _TIME_TITLE.fullmatch(titles[0])
    stated = [(title[1] or title[2] or "") if title else "", units[0]]
    scales = {unit: seconds_per(unit) for unit in stated if unit not in _NO_UNIT}
    return Column("time", _one_scale("the time column", scales, "s, ms, us or ns")), columns


def _channel_column(title: str, unit: str) -> Column:
    stated = [unit]
    match = _BRACKETED_UNIT.fullmatch(title) or _SUFFIXED_UNIT.fullmatch(title)
    # A garbled micro sign must reach the unit check, not pass as part of the name.
    if match and (volts_per(match[2]) or re.fullmatch(r"(\?|[^ -~]{1,3}.?)[VA]|dB\w*", match[2])):
        title = match[1]
        stated.append(match[2])
    scales = {each: volts_per(each) for each in stated if each not in _NO_UNIT}
    return Column(title, _one_scale(f"column {title!r}", scales, "V, mV or uV"))


def _one_scale(column: str, scales: dict[str, float | None], known: str) -> float | None:
    if None in scales.values() or len(set(scales.values())) > 1:
        raise VlcError(
            f"the header gives the unit of {column} as {' and '.join(map(repr, scales))}; "
            f"state one unit, such as {known}"
        )
    return next(iter(scales.values()), None)
