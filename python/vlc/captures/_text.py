"""The first lines of a text file: where its numbers start, and what stands above them."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from ..errors import VlcError
from ..files import text_encoding
from ._csv_rows import MINUS, find_delimiter, split_cells
from ._text_numbers import is_number

_MAX_HEADER_LINES = 200
_CONTROL = re.compile("[\0-\x08\x0e-\x19\x1b-\x1f]")
_PROBED_CHARS = 1024
_MAX_CELL_CHARS = 120
_SETTING_COLUMNS = 3


class Head(NamedTuple):
    lines: list[str]
    delimiter: str
    first: int  # the index of the first line that starts with a number
    above: list[list[str]]  # the cells of the lines before it, blank ones left out
    rows: list[list[str]]  # the cells of some lines from it on

    @property
    def width(self) -> int:
        return max(map(len, self.rows), default=0)


class Settings:
    """The `key,value` rows that instruments put above or beside the samples."""

    def __init__(self, rows: list[list[str]]) -> None:
        self._rows = {row[0].casefold().strip(" :="): row[1:] for row in rows if row}

    def __contains__(self, key: str) -> bool:
        return key.casefold() in self._rows

    def values(self, key: str) -> list[str]:
        return self._rows.get(key.casefold(), [])

    def text(self, key: str) -> str:
        return next(iter(self.values(key)), "")

    def number(self, key: str) -> float | None:
        # Siglent writes Analog:1400 and CH1:1e-9 CH2:1e-9.
        words = re.sub(r"[A-Za-z]\w*:", " ", self.text(key)).split()
        return header_number(words[0], key) if words else None

    def count(self, key: str) -> int | None:
        """Not to be trusted to its last digit if a spreadsheet wrote it as 1.23E+04."""
        value = self.number(key)
        if value is None:
            return None
        short = re.fullmatch(r"\d[.,](\d\d)E\+(\d\d)", self.text(key))
        return int(value - (5 * 10 ** (int(short[2]) - 3) if short and value > 1000 else 0))


def header_number(cell: str, key: str) -> float:
    cell = cell.replace(",", ".").replace(MINUS, "-")
    if not is_number(cell) or not abs(float(cell)) < 1e30:
        raise VlcError(
            f"the header gives {key} as {cell[:40]!r}, which is no usable number; "
            "correct it, or export the capture again"
        )
    return float(cell)


def is_text(head: bytes) -> bool:
    encoding = text_encoding(head)
    text = head[: 4 * _PROBED_CHARS].decode(encoding, errors="replace")[:_PROBED_CHARS]
    # Any bytes decode to something, but a table of numbers is mostly ASCII.
    plain = sum(" " <= char <= "~" or char in "\t\r\n" for char in text)
    return len(_CONTROL.findall(text)) <= len(text) // 100 and plain > 0.7 * len(text)


def filled_cells(line: str, delimiter: str) -> list[str]:
    # Cut, so that no pattern takes long to match a cell.
    cells = [cell[:_MAX_CELL_CHARS] for cell in split_cells(line, delimiter)]
    while cells and not cells[-1]:
        cells.pop()
    return cells


@lru_cache(maxsize=1)
def split_head(head: bytes) -> Head:
    """Every text format asks for this in turn, hence the cache. Binary data has no lines."""
    text = head.decode(text_encoding(head), errors="replace") if is_text(head) else ""
    lines = re.split("\r\n|\r|\n", text)
    starts = ((n, find_delimiter(line)) for n, line in enumerate(lines[:_MAX_HEADER_LINES]))
    first, delimiter = next(
        ((n, delimiter) for n, delimiter in starts if delimiter),
        (min(len(lines), _MAX_HEADER_LINES), ","),
    )
    # Full-width brackets would otherwise hide a unit inside a name.
    titles = (unicodedata.normalize("NFKC", line).lstrip("# ") for line in lines[:first])
    above = [_title_cells(line, delimiter) for line in titles if not line.startswith("sep=")]
    rows = [filled_cells(line, delimiter) for line in lines[first : first + 1000]]
    return Head(lines, delimiter, first, list(filter(None, above)), list(filter(None, rows)))


def _title_cells(line: str, delimiter: str) -> list[str]:
    # Between spaces, a unit in brackets belongs to the name before it.
    if delimiter == " ":
        line = re.sub(r"(?<=\w) (?=[(\[])", "", line)
    return filled_cells(line, delimiter)


def beside_settings(head: Head) -> Head | None:
    """The head of a file that has three columns of settings, and the samples to their right."""
    for first, line in enumerate(head.lines[: head.first]):
        if start := re.match(r'[\s"]*record length"? *([,;\t|])', line, re.I):
            rows = [filled_cells(each, start[1]) for each in head.lines[first : first + 40]]
            if any(_has_samples(row) for row in rows[:4]):
                return Head(head.lines, start[1], first, [], rows)
            break
    return None


def _has_samples(row: list[str]) -> bool:
    samples = row[_SETTING_COLUMNS : _SETTING_COLUMNS + 2]
    cells = [cell.replace(",", ".").replace(MINUS, "-") for cell in samples]
    return len(cells) == 2 and all(map(is_number, cells)) and not is_number(row[2])
