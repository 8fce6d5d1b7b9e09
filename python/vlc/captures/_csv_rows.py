"""Rows of numbers from delimited text, parsed a block at a time to keep memory low."""

import csv
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TextIO

import numpy as np
from numpy.typing import NDArray

from ..errors import VlcError
from ._text_numbers import is_number, is_surely_whole

_BLOCK_CHARS = 2**19
_MAX_LINE_CHARS = 2**14
MINUS = "\N{MINUS SIGN}"
_EXPORT_AGAIN = "export the capture again"


class Rows(NamedTuple):
    values: NDArray[np.float64]  # [row, column]
    lines: NDArray[np.int64]  # where in the file each row is, counted from 1
    complete: NDArray[np.bool_]  # False for a row with an empty cell


def split_cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return [cell.strip('"') for cell in line.split()]
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        cells = line.split(delimiter)
    return [cell.strip() for cell in cells]


def find_delimiter(line: str) -> str | None:
    """The delimiter of a line that starts with a number, and None for any other line."""
    line = line.replace(MINUS, "-")
    # The comma comes after the others because it may be a decimal mark.
    for delimiter in "\t;|,":
        if delimiter in line and is_number(split_cells(line, delimiter)[0].replace(",", ".")):
            return delimiter
    cells = split_cells(line, " ")
    if cells and all(map(is_number, cells)):
        return " " if len(cells) > 1 else ","
    return None


def read_rows(
    text: TextIO, first_line: int, delimiter: str, width: int, used: Sequence[int]
) -> Iterator[Rows]:
    """The `used` columns of the rows from line `first_line` on, leaving out blank rows."""
    for _ in range(first_line - 1):
        text.readline()
    decimal_marks: set[str] = set()
    previous: list[str] = []
    while block := text.read(_BLOCK_CHARS):
        block += text.readline(_MAX_LINE_CHARS)
        if not block.endswith("\n") and text.read(1):
            line = first_line + block.count("\n")
            raise VlcError(f"line {line} is too long to be one row of samples; {_EXPORT_AGAIN}")
        block, separator = _without_quotes(block.rstrip("\x1a").replace(MINUS, "-"), delimiter)
        if len(used) < width:
            block = _only_columns(block, separator, used, width)
        if separator != ",":
            _require_one_decimal_mark(block, first_line, decimal_marks)
            block = block.replace(",", ".")
        lines = block.split("\n")
        _require_whole_last_line(
            previous + lines, separator, len(used), first_line + len(lines) - 1
        )
        yield _parse(lines, first_line, separator, len(used))
        first_line += len(lines) - 1
        previous = lines[-100:-1]


def _without_quotes(block: str, delimiter: str) -> tuple[str, str]:
    """The block in a form that a plain split can take apart, and its separator."""
    if delimiter != " " and '"' not in block:
        return block, delimiter
    return "\n".join(";".join(split_cells(line, delimiter)) for line in block.split("\n")), ";"


def _only_columns(block: str, separator: str, used: Sequence[int], width: int) -> str:
    """Rows that are too short or too long stay so, to be refused later."""
    rows = (line.split(separator) for line in block.split("\n"))
    return "\n".join(
        separator.join([row[n] for n in used if n < len(row)] + row[width:]) for row in rows
    )


def _require_one_decimal_mark(block: str, first_line: int, seen: set[str]) -> None:
    positions = {mark: block.find(mark) for mark in ".," if mark in block and mark not in seen}
    seen.update(positions)
    if len(seen) > 1:
        line = first_line + block.count("\n", 0, max(positions.values()))
        raise VlcError(
            f"by line {line} the numbers have used both '.' and ',', so one may be a thousands "
            "separator; save them with one decimal mark and no digit grouping"
        )


def _require_whole_last_line(lines: list[str], separator: str, width: int, line: int) -> None:
    if not lines[-1].replace(separator, "").strip():
        return
    *earlier, last = (each.split(separator) for each in lines[-100:])
    column = [cells[width - 1] for cells in earlier if len(cells) >= width]
    if len(last) < width or (len(last) == width and not is_surely_whole(last[-1].strip(), column)):
        raise VlcError(
            f"the last line ({line}: {lines[-1][:60]!r}) has no line end and may be cut short; "
            "copy the file again, or add a line end if it is complete"
        )


def _parse(lines: list[str], first_line: int, separator: str, width: int) -> Rows:
    padding = separator + " \t"
    trimmed = [line.rstrip(padding) for line in lines]
    offsets = np.flatnonzero(np.fromiter(map(bool, trimmed), bool, len(trimmed)))
    numbers = (offsets + first_line).astype(np.int64)
    if offsets.size:
        try:
            values = np.loadtxt(trimmed, delimiter=separator, comments=None, ndmin=2)
            if values.shape == (offsets.size, width):
                return Rows(values, numbers, np.ones(offsets.size, bool))
        except ValueError:
            pass  # The slow parser allows empty cells, and says where a fault is.
    return _parse_slowly([lines[offset] for offset in offsets], numbers, separator, width)


def _parse_slowly(
    lines: Sequence[str], numbers: NDArray[np.int64], separator: str, width: int
) -> Rows:
    values = np.empty((len(lines), width))
    complete = np.empty(len(lines), bool)
    for row, line in enumerate(lines):
        cells = [cell.strip() for cell in line.split(separator)]
        for column, cell in enumerate(cells[:width], 1):
            if cell and not is_number(cell):
                raise VlcError(
                    f"line {numbers[row]}, column {column}: {cell[:40]!r} is not a number; "
                    f"correct or remove it, or {_EXPORT_AGAIN}"
                )
        if len(cells) < width or any(cells[width:]):
            raise VlcError(
                f"line {numbers[row]} has {len(cells)} cells where {width} are expected "
                f"({line[:60]!r}); correct it or {_EXPORT_AGAIN}"
            )
        values[row] = [float(cell or "nan") for cell in cells[:width]]
        complete[row] = all(cells[:width])
    return Rows(values, numbers, complete)
