"""What the rows above a table of numbers say of its columns: names, units and which is time."""

import re
from itertools import pairwise
from typing import NamedTuple

from ..errors import VlcError
from ._csv_rows import MINUS, split_cells
from ._source import MAX_CHANNELS
from ._text import Head
from ._text_numbers import is_number
from ._units import seconds_per, volts_per

_TIME_TITLE = re.compile(
    r"(?:x[-_ ]?axis|times?|t)(?:\s*[(\[](.*)[)\]]|[ _/]+(?:in )?(\S+))?", re.I
)
_INDEX_TITLE = re.compile(r"|#|n|no\.?|nr|index|idx|samples?|row|unnamed: 0", re.I)
_CHANNEL_TITLE = re.compile(r"(c|ch|chan|channel|led|pd|rx|det|detector)[ _]*\d+", re.I)
_BRACKETED_UNIT = re.compile(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]")
_SUFFIXED_UNIT = re.compile(r"(.+?)(?:[ _/]+(?:in )?|(?<=CH\d))(.?V|\w*volts?)", re.I)
_NO_UNIT = ("", "-", "a.u.", "value", "voltage")


class Column(NamedTuple):
    position: int
    name: str
    scale: float | None  # None where the file states no unit
    is_named: bool = True


class Layout(NamedTuple):
    delimiter: str
    first_data_line: int  # counted from 1
    width: int
    time: Column | None
    channels: list[Column]
    has_unit_row: bool = False
    repeated_times: tuple[int, ...] = ()  # positions of columns that must equal the time column


def has_time_title(row: list[str]) -> bool:
    return len(row) > 1 and _TIME_TITLE.fullmatch(row[0]) is not None


def find_layout(head: Head) -> Layout:
    if not head.rows:
        raise VlcError("no row of numbers stands under the header; export the capture again")
    header = _header_rows(head)
    width = len(header[0]) if header else head.width
    _require_names_and_units(header, width, head.first + 1)
    titles = header[0] if header else [""] * width
    units = [*(header[1] if len(header) > 1 else []), *[""] * width]
    times = _time_positions(titles, units, head)
    has_index = bool(times) and times[0] > 0 and _INDEX_TITLE.fullmatch(titles[0]) is not None
    # A file that repeats its time column has an empty one between the channels.
    positions = [
        n for n in range(has_index, width) if n not in times and (titles[n] or len(times) < 2)
    ]
    channels = [
        channel_column(position, titles[position], units[position], number)
        for number, position in enumerate(positions, 1)
    ]
    if not channels:
        raise VlcError(f"the table from line {head.first + 1} has only times; save the samples too")
    names = [column.name.casefold() for column in channels]
    for column in channels:
        if names.count(column.name.casefold()) > 1:
            raise VlcError(f"the header names two columns {column.name!r}; rename one")
    time = _time_column(times[0], titles[times[0]], units[times[0]]) if times else None
    layout = Layout(head.delimiter, head.first + 1, width, time, channels)
    return layout._replace(has_unit_row=len(header) > 1, repeated_times=tuple(times[1:]))


def _header_rows(head: Head) -> list[list[str]]:
    """The row of names and whatever follows it. Any rows before it are titles."""
    above, width = head.above, head.width
    if titled := [n for n, row in enumerate(above) if has_time_title(row)]:
        return above[titled[-1] :]
    if not above:
        return []
    last = above[-1]
    if _is_unit_row(last):
        has_names = len(above) > 1 and len(above[-2]) == max(width, len(last))
        return [above[-2] if has_names else [""] * max(width, len(last)), last]
    # A name may stand above cells that are empty at first.
    if width <= len(last) <= max(width, len(split_cells(head.lines[head.first], head.delimiter))):
        return [last]
    if re.search(r"[(\[]\s*\w?[sV]\s*[)\]]", " ".join(last)) or all(
        map(_CHANNEL_TITLE.fullmatch, last)
    ):
        raise VlcError(
            f"the header names {len(last)} columns but the rows from line {head.first + 1} have "
            f"{width}; name each, and if the commas are decimal marks, save with decimal points"
        )
    return []


def _is_unit_row(row: list[str]) -> bool:
    units = [cell for cell in row if cell.casefold() not in _NO_UNIT]
    return bool(units) and all(seconds_per(unit) or volts_per(unit) for unit in units)


def _require_names_and_units(header: list[list[str]], width: int, line: int) -> None:
    if width > MAX_CHANNELS + 1:
        raise VlcError(
            f"line {line} starts a table of {width} columns but at most "
            f"{MAX_CHANNELS} channels are read; save one row per sample"
        )
    for index, row in enumerate(header):
        cells = [cell.replace(",", ".") for cell in row[1:]]
        # Channels may be named 1 and 2, but not 0.5.
        if cells and all(map(is_number, cells)) and (index or not all(map(str.isdigit, cells))):
            raise VlcError(
                f"a row of numbers above line {line} has {row[0][:40]!r} for its "
                "time; correct or remove that row, or save segments as .bin"
            )
    if len(header) > 2:
        raise VlcError(
            f"more than names and units stand above the numbers in line {line} "
            f"({', '.join(header[2])[:60]!r}); remove that row, or save segments as .bin"
        )


def _time_positions(titles: list[str], units: list[str], head: Head) -> list[int]:
    found = [
        n
        for n, title in enumerate(titles)
        if seconds_per(units[n])
        or (n == 0 and (_TIME_TITLE.fullmatch(title) or seconds_per(title)))
        or (_TIME_TITLE.fullmatch(title) and re.match(r"time|x|t$", title, re.I))
        or (seconds_per(_unit_in(title)) and (n == 0 or title.endswith((")", "]"))))
    ]
    if found or len(titles) == 1 or names_a_channel(channel_column(0, titles[0], units[0], 1)):
        return found
    return [0] if _first_column_climbs(head) else []


def names_a_channel(column: Column) -> bool:
    return column.scale is not None or _CHANNEL_TITLE.fullmatch(column.name) is not None


def _first_column_climbs(head: Head) -> bool:
    """A few steps back are let through, for the check of the times to name."""
    cells = (row[0].replace(",", ".").replace(MINUS, "-") for row in head.rows)
    values = [float(cell) for cell in cells if is_number(cell)]
    rises = sum(after > before for before, after in pairwise(values))
    falls = sum(after < before for before, after in pairwise(values))
    return rises > 8 * falls and rises >= min(len(values) // 2, 8)


def _unit_in(title: str) -> str:
    match = _BRACKETED_UNIT.fullmatch(title) or re.fullmatch(r"(.+)[ _/](\S+)", title)
    return match[2] if match else ""


def _time_column(position: int, title: str, unit: str) -> Column:
    if match := _TIME_TITLE.fullmatch(title):
        in_title = match[1] or match[2] or ""
    elif seconds_per(title):
        in_title = title
    else:
        is_unit = seconds_per(_unit_in(title)) or _BRACKETED_UNIT.fullmatch(title)
        in_title = _unit_in(title) if is_unit else ""
    scales = {
        each: seconds_per(each) for each in (in_title, unit) if each.casefold() not in _NO_UNIT
    }
    return Column(position, "time", _one_scale("the time column", scales, "s, ms, us or ns"))


def channel_column(position: int, title: str, unit: str, number: int) -> Column:
    """`number` is its name if it has no title."""
    stated = [unit]
    match = _BRACKETED_UNIT.fullmatch(title) or _SUFFIXED_UNIT.fullmatch(title)
    # A garbled micro sign must reach the unit check, not pass as part of the name.
    if match and (volts_per(match[2]) or re.fullmatch(r"(\?|[^ -~]{1,3}.?)[VA]|dB\w*", match[2])):
        title = match[1]
        stated.append(match[2])
    scales = {each: volts_per(each) for each in stated if each.casefold() not in _NO_UNIT}
    name = title or str(number)
    return Column(
        position, name, _one_scale(f"column {name!r}", scales, "V, mV or uV"), bool(title)
    )


def _one_scale(column: str, scales: dict[str, float | None], known: str) -> float | None:
    if None in scales.values() or len(set(scales.values())) > 1:
        raise VlcError(
            f"the header gives the unit of {column} as {' and '.join(map(repr, scales))}; "
            f"state one unit, such as {known}"
        )
    return next(iter(scales.values()), None)
