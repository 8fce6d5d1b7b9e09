"""Keysight InfiniiVision .csv files, and plain tables of time and one column per channel."""

import io
import re
from array import array
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from ..errors import VlcError
from ..files import text_encoding
from ._csv_header import Column, Layout, describe_columns, find_layout
from ._csv_rows import Rows, read_rows
from ._model import Channel, Kind, Segments, Trace
from ._time_column import time_base
from ._units import to_volts


def recognises(head: bytes) -> bool:
    return find_layout(head) is not None


def read(file: BinaryIO, head: bytes) -> Segments:
    layout = find_layout(head)
    assert layout is not None
    time, columns = describe_columns(layout)
    with io.TextIOWrapper(file, text_encoding(head), errors="replace") as text:
        blocks = read_rows(text, layout.first_data_line, layout.delimiter, layout.width)
        table = _Table(_without_empty_edges(blocks), columns, has_times=time is not None)
    interval, start_time = table.timing(time)
    return [
        [
            Trace(Channel(column.name, _kind(column, values, layout), values), interval, start_time)
            for column, values in zip(columns, table.volts, strict=True)
        ]
    ]


def _kind(column: Column, values: NDArray[np.float32], layout: Layout) -> Kind:
    if "peak detect" in column.name.lower():
        return "envelope"
    # D1 alone may be a detector; it is a logic line only if a row of units gives it none.
    logic_name = r"D\d+(-D\d+)?|EXT" if len(layout.header) > 1 else r"D\d+-D\d+"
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

    def __init__(self, blocks: Iterable[Rows], columns: list[Column], has_times: bool) -> None:
        # These arrays grow in place, where joining NumPy blocks would need the memory twice.
        times, volts = array("d"), [array("f") for _ in columns]
        # (row, line) pairs, one wherever blank lines break the count.
        self._landmarks = array("q"), array("q")
        next_line = -1
        for rows in blocks:
            breaks = np.flatnonzero(np.diff(rows.lines, prepend=next_line - 1) != 1)
            self._landmarks[0].extend((breaks + len(volts[0])).tolist())
            self._landmarks[1].extend(rows.lines[breaks].tolist())
            next_line = int(rows.lines[-1]) + 1
            if has_times:
                times.frombytes(rows.values[:, 0].tobytes())
            readings = rows.values.T[int(has_times) :]
            for store, column, values in zip(volts, columns, readings, strict=True):
                store.frombytes(to_volts(values, column.scale or 1.0).tobytes())
        self._times = np.frombuffer(times, np.float64)
        self.volts = [np.frombuffer(store, np.float32) for store in volts]

    def timing(self, time: Column | None) -> tuple[float | None, float | None]:
        if time is None:
            self._require_no_blank_rows()
            return None, None
        interval, start_time = time_base(self._times, self._line_of)
        if time.scale is not None:
            return interval and interval * time.scale, start_time * time.scale
        if interval is None and np.array_equal(self._times, np.rint(self._times)):
            raise VlcError(
                f"the first column, from line {self._line_of(0)}, does not advance like times; "
                "if the commas are decimal marks, save the numbers with decimal points"
            )
        # With no unit stated, steps this long are a count of rows and not seconds.
        if interval is not None and interval > 0.99:
            return None, None
        return interval, start_time

    def _line_of(self, row: int) -> int:
        rows, lines = self._landmarks
        nearest = bisect_right(rows, row) - 1
        return lines[nearest] + row - rows[nearest]

    def _require_no_blank_rows(self) -> None:
        rows = self._landmarks[0]
        if len(rows) > 1:
            raise VlcError(
                f"line {self._line_of(rows[1] - 1) + 1} is blank, and without a time column that "
                "may be a missing sample; remove the line or export the capture with its times"
            )
