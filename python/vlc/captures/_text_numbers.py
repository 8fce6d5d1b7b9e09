"""Judging numbers that are written as text."""

import re
from collections.abc import Sequence

# Stricter than float(), which also takes 1_000 and digits of other scripts.
_NUMBER = re.compile(
    r"[-+]?(([0-9]+(\.[0-9]*)?|\.[0-9]+)(e[-+]?[0-9]+)?|nan|inf|infinity)", re.IGNORECASE | re.ASCII
)


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def is_surely_whole(last: str, earlier: Sequence[str]) -> bool:
    """Whether the number that ends a file is written out as fully as those before it.

    A cut turns -201.5E-06 into -201.5, which is still a number.
    """
    if re.search(r"e[-+]?\d\d+$", last, re.IGNORECASE):
        return True
    if not earlier or any("e" in cell.lower() for cell in earlier):
        return False
    return _digits_written(last) >= max(map(_digits_written, earlier))


def _digits_written(cell: str) -> tuple[int, int]:
    whole, _, decimals = cell.strip().lstrip("+-").partition(".")
    return (len(decimals), 0) if decimals else (0, len(whole))
