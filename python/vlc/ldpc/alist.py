"""MacKay's alist format: a sparse matrix listed by columns and again by rows."""

from .. import _native
from ..errors import VlcError
from ..files import PathLike, read_text

_LIMIT_BYTES = 2**24
_MAX_DIGITS = 9


def read_alist(path: PathLike) -> tuple[int, list[list[int]]]:
    """The code's length, and each check's bits, counted from 0."""
    text = read_text(path, _LIMIT_BYTES)
    try:
        return _parse(_Numbers(text))
    except VlcError as error:
        raise VlcError(f"{path} is not a usable alist file: {error}") from None


class _Numbers:
    """The file's numbers in order. Line breaks mean nothing, and # starts a comment."""

    def __init__(self, text: str) -> None:
        self._words = (
            (line, word)
            for line, content in enumerate(text.split("\n"), 1)
            for word in content.partition("#")[0].split()
        )

    def take(self, what: str, low: int, high: int, padded: bool = False) -> int:
        for line, word in self._words:
            if not (word.isascii() and word.isdigit() and len(word) <= _MAX_DIGITS):
                raise VlcError(f"line {line} has {word[:20]!r} where {what} should be")
            value = int(word)
            if padded and value == 0:
                continue
            if not low <= value <= high:
                raise VlcError(
                    f"on line {line}, {what} is {value}; it must be from {low} to {high}"
                )
            return value
        raise VlcError(f"it ends before {what}")

    def finish(self) -> None:
        for line, word in self._words:
            if word != "0":
                raise VlcError(f"line {line} has {word[:20]!r} after the last row")


def _parse(numbers: _Numbers) -> tuple[int, list[list[int]]]:
    length = numbers.take("the number of columns", 2, _native.LDPC_MAX_LENGTH)
    count = numbers.take("the number of rows", 1, _native.LDPC_MAX_CHECKS)
    column_most = numbers.take("the largest column weight", 1, _native.LDPC_MAX_WEIGHT)
    row_most = numbers.take("the largest row weight", 1, _native.LDPC_MAX_WEIGHT)
    column_weights = _weights(numbers, "column", length, column_most)
    row_weights = _weights(numbers, "row", count, row_most)
    ones = sum(column_weights)
    if ones != sum(row_weights):
        raise VlcError(
            f"the column weights add up to {ones}, the row weights to {sum(row_weights)}"
        )
    if ones > _native.LDPC_MAX_ONES:
        raise VlcError(f"the matrix has {ones} ones, and the limit is {_native.LDPC_MAX_ONES}")
    columns = _lists(numbers, "column", column_weights, count)
    rows = _lists(numbers, "row", row_weights, length)
    numbers.finish()
    for row, bits in enumerate(rows):
        for bit in bits:
            if row not in columns[bit]:
                raise VlcError(
                    f"row {row + 1} lists column {bit + 1}, which does not list that row"
                )
    return length, [sorted(bits) for bits in rows]


def _weights(numbers: _Numbers, kind: str, count: int, most: int) -> list[int]:
    return [numbers.take(f"the weight of {kind} {n + 1}", 0, most) for n in range(count)]


def _lists(numbers: _Numbers, kind: str, weights: list[int], highest: int) -> list[set[int]]:
    lists = []
    for number, weight in enumerate(weights, 1):
        what = f"an entry of {kind} {number}"
        lists.append({numbers.take(what, 1, highest, padded=True) - 1 for _ in range(weight)})
        if len(lists[-1]) < weight:
            raise VlcError(f"{kind} {number} lists an entry twice")
    return lists
