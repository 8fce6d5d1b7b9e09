"""Turning the rows of a text file into channels, whichever maker's header describes them."""

import io
import math
import re
from array import array
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import VlcError
from ..files import text_encoding
from ._binary import checked_timing
from ._csv_header import Column, Layout
from ._csv_rows import Rows, read_rows
from ._model import Channel, Kind, Segments, Trace
from ._source import MAX_RECORDS, Source
from ._time_column import is_row_count, time_base
from ._units import to_volts


class Stated(NamedTuple):
    """What an instrument's header says of the rows."""

    interval: float | None = None
    start_time: float | None = None  # of row 0, where the rows have no times of their own
    rows: int | None = None  # in each frame
    frames: int = 1
    kind: Kind | None = None
    time_is_index: bool = False


_NOTHING_STATED = Stated()


def read_table(source: Source, layout: Layout, stated: Stated = _NOTHING_STATED) -> Segments:
    checked_timing(stated.interval or 0.0, stated.start_time or 0.0, "the header")
    table = _Table(layout)
    if source.names_only:
        return [table.traces(slice(0), (None, None), stated.kind)]
    table.fill(source)
    count = len(table.volts[0])
    if count + table.rows_left_out < (expected := (stated.rows or 0) * stated.frames):
        raise VlcError(
            f"the header states {expected} points but the rows end after {count}, at "
            f"{table.place(count - 1)}; copy the file again, or correct the header if you cut it"
        )
    if not 1 <= stated.frames <= MAX_RECORDS or count % stated.frames:
        raise VlcError(f"{count} rows do not make {stated.frames} frames; export the capture again")
    length = count // stated.frames
    frames = (slice(first, first + length) for first in range(0, count, length))
    return [
        table.traces(rows, _timing(source, table, rows, stated), stated.kind) for rows in frames
    ]


def _timing(
    source: Source, table: "_Table", rows: slice, stated: Stated
) -> tuple[float | None, float | None]:
    column = table.layout.time
    if column is None:
        table.require_no_blank_rows()
        return stated.interval or None, stated.start_time
    unit = column.scale or 1.0
    times = np.frombuffer(table.times, np.float64)[rows]
    expected = 1.0 if stated.time_is_index else stated.interval and stated.interval / unit
    step, first = time_base(times, lambda row: table.place(rows.start + row), expected)
    if stated.time_is_index:
        if step not in (None, 1):
            source.doubt_rate(f"the index from {table.place(0)} advances by {step:g}, not by 1")
        return stated.interval or None, (stated.start_time or 0) + first * (stated.interval or 0)
    if column.scale is None and not stated.interval:
        if step is None and np.array_equal(times, np.rint(times)):
            raise VlcError(
                f"the first column, from {table.place(0)}, does not advance like times; "
                "if the commas are decimal marks, save the numbers with decimal points"
            )
        if is_row_count(step):
            return None, None
    # A header rounded to three digits is up to 0.5 % off, and then the times know better.
    if step and expected and not math.isclose(step, expected, rel_tol=0.006):
        source.doubt_rate(
            f"the header states a sample interval of {expected * unit:g} s but the times advance "
            f"by {step * unit:g} s"
        )
    return step * unit if step else stated.interval or None, first * unit


def _kind(column: Column, values: NDArray[np.float32], layout: Layout) -> Kind:
    if "peak detect" in column.name.lower():
        return "envelope"
    # D1 alone may be a detector; it is a logic line only if a row of units gives it none.
    logic_name = r"D\d+(-D\d+)?|EXT" if layout.has_unit_row else r"D\d+-D\d+"
    is_logic = column.scale is None and re.fullmatch(logic_name, column.name, re.I)
    return "digital" if is_logic and np.array_equal(values, np.rint(values)) else "analog"


def _without_empty_edges(blocks: Iterable[Rows]) -> Iterator[Rows]:
    """Complete rows only. Instruments leave cells empty at the ends of a record, never within."""
    first_line = gap_line = 0
    for rows in blocks:
        kept = np.flatnonzero(rows.complete)
        if kept.size:
            first_line = first_line or int(rows.lines[kept[0]])
        empty = rows.lines[~rows.complete]
        if first_line and not gap_line and (empty > first_line).any():
            gap_line = int(empty[empty > first_line][0])
        if kept.size and 0 < gap_line < rows.lines[kept[-1]]:
            raise VlcError(
                f"line {gap_line} has an empty cell in the middle of the record; "
                "export the capture again unedited"
            )
        if kept.size:
            yield Rows(rows.values[kept], rows.lines[kept], rows.complete[kept])
    if not first_line:
        raise VlcError(
            "no row under the header has a value in every column; "
            "remove any empty column, or export the capture again"
        )


class _Table:
    """The columns of a file, gathered from its blocks of rows."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        # These arrays grow in place, where joining NumPy blocks would need the memory twice.
        self.times, self.volts = array("d"), [array("f") for _ in layout.channels]
        self.rows_left_out = 0
        # (row, line) pairs, one wherever blank lines break the count.
        self._landmarks = array("q"), array("q")
        self._next_line = -1

    def fill(self, source: Source) -> None:
        layout, done = self.layout, 0
        times = [layout.time.position, *layout.repeated_times] if layout.time else []
        used = sorted([*times, *(column.position for column in layout.channels)])
        with io.TextIOWrapper(source.file, text_encoding(source.head), errors="replace") as text:
            blocks = read_rows(text, layout.first_data_line, layout.delimiter, layout.width, used)
            for rows in _without_empty_edges(self._counting(blocks)):
                self._add(rows, dict(zip(used, rows.values.T, strict=True)))
                source.advance(source.file.tell() - done)
                done = source.file.tell()

    def _counting(self, blocks: Iterable[Rows]) -> Iterator[Rows]:
        for rows in blocks:
            self.rows_left_out += int(np.count_nonzero(~rows.complete))
            yield rows

    def _add(self, rows: Rows, columns: dict[int, NDArray[np.float64]]) -> None:
        breaks = np.flatnonzero(np.diff(rows.lines, prepend=self._next_line - 1) != 1)
        self._landmarks[0].extend((breaks + len(self.volts[0])).tolist())
        self._landmarks[1].extend(rows.lines[breaks].tolist())
        self._next_line = int(rows.lines[-1]) + 1
        if self.layout.time:
            times = columns[self.layout.time.position]
            self.times.frombytes(times.tobytes())
            for position in self.layout.repeated_times:
                if (differs := columns[position] != times).any():
                    raise VlcError(
                        f"line {rows.lines[differs.argmax()]}: the second time column (column "
                        f"{position + 1}) differs from the first; save channels of one time base"
                    )
        for store, column in zip(self.volts, self.layout.channels, strict=True):
            store.frombytes(to_volts(columns[column.position], column.scale or 1.0).tobytes())

    def traces(
        self, rows: slice, timing: tuple[float | None, float | None], kind: Kind | None
    ) -> list[Trace]:
        traces = []
        for column, store in zip(self.layout.channels, self.volts, strict=True):
            values = np.frombuffer(store, np.float32)[rows]
            channel = Channel(column.name, kind or _kind(column, values, self.layout), values)
            traces.append(Trace(channel, *timing, is_named=column.is_named))
        return traces

    def place(self, row: int) -> str:
        return f"line {self._line_of(row)}"

    def _line_of(self, row: int) -> int:
        rows, lines = self._landmarks
        nearest = bisect_right(rows, row) - 1
        return lines[nearest] + row - rows[nearest]

    def require_no_blank_rows(self) -> None:
        rows = self._landmarks[0]
        # A blank line can be a lost value only in a single column that is not double-spaced.
        if self.layout.width == 1 and len(rows) > 1 and not len(rows) == len(self.volts[0]) > 2:
            raise VlcError(
                f"line {self._line_of(rows[1] - 1) + 1} is blank, and without a time column that "
                "may be a missing sample; remove the line or export the capture with its times"
            )
