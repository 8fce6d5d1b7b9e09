"""MATLAB v5 files (save -v6 and -v7).

scipy.io.loadmat would hold whole arrays as doubles, and allocates whatever a header asks for.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._arrays import COMPLEX, Array, Name, Variables, read_variables, unreadable
from ._binary import c_string, cut_short, damaged, read_exactly, require_bytes, stored_blocks, take
from ._model import Segments
from ._source import Source
from ._zip import MAX_DEFLATE_RATIO

_HEADER_BYTES = 128
_ORDERS = {b"\0\1IM": "<", b"\1\0MI": ">"}
_MATRIX, _COMPRESSED = 14, 15
_NUMBER_TYPES = {
    **{1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4"},
    **{7: "f4", 9: "f8", 12: "i8", 13: "u8"},
}
_CELL, _STRUCT, _CHAR = 1, 2, 4
_NUMERIC_CLASSES = range(6, 16)
_FLOAT_CLASSES = (6, 7)
_IS_COMPLEX, _IS_LOGICAL = 0x800, 0x200
_MAX_PART_BYTES = 2**18
_MAX_TEXT = 256
_MAX_DEPTH = 16
_MAX_MATRICES = 100_000
_PIECE_BYTES = 2**16


class _Element(NamedTuple):
    """Where a top-level variable lies in the file."""

    start: int
    size: int
    is_compressed: bool


class _Stream:
    """The bytes of one element, inflated only as they are asked for."""

    def __init__(self, source: Source, element: _Element) -> None:
        self._file, self._next = source.file, element.start
        self._end = element.start + element.size
        self._inflater = zlib.decompressobj() if element.is_compressed else None
        self.where = f"the variable at byte {element.start}"
        self.position = 0

    def read(self, count: int, /) -> bytes:
        data = self._stored(count) if self._inflater is None else self._inflated(count)
        self.position += len(data)
        return data

    def skip_to(self, position: int) -> None:
        if position < self.position:
            raise damaged(f"{self.where} has a part that overruns its stated size")
        if self._inflater is None:
            self._next += position - self.position
            self.position = position
        while self.position < position:
            take(self, min(position - self.position, _PIECE_BYTES), self.where)

    def verify(self, end: int) -> None:
        """Inflates to the end, where the checksum is."""
        if self._inflater is not None:
            self.skip_to(end)
            self.read(8)
            if not self._inflater.eof:
                raise cut_short(f"{self.where} does not end where it should")

    def _stored(self, count: int) -> bytes:
        self._file.seek(self._next)
        data = self._file.read(max(min(count, self._end - self._next), 0))
        self._next += len(data)
        return data

    def _inflated(self, count: int) -> bytes:
        assert self._inflater is not None
        pieces = []
        while count and not self._inflater.eof:
            packed = self._inflater.unconsumed_tail or self._stored(_PIECE_BYTES)
            try:
                pieces.append(self._inflater.decompress(packed, count))
            except zlib.error as error:
                raise damaged(f"{self.where} cannot be unpacked ({error})") from None
            if not packed and not pieces[-1]:
                break
            count -= len(pieces[-1])
        return b"".join(pieces)


def recognises(head: bytes) -> bool:
    return head.startswith(b"MATLAB 5.0 MAT-file") or (
        head[124:_HEADER_BYTES] in _ORDERS and head[:4].isalpha()
    )


def read(source: Source) -> Segments:
    file = source.file
    order = _ORDERS.get(read_exactly(file, _HEADER_BYTES, "the header")[124:])
    if order is None:
        raise damaged("the MATLAB header has no valid version and byte order at byte 124")
    catalogue = _Catalogue(source, order)
    while (start := file.tell()) < source.size:
        kind, size = struct.unpack(order + "II", read_exactly(file, 8, "a variable's tag"))
        require_bytes(file, size, "a variable")
        is_compressed = kind == _COMPRESSED
        catalogue.add(
            _Element(start + 8, size, True) if is_compressed else _Element(start, size + 8, False)
        )
        file.seek(start + 8 + size)
    return read_variables(source, catalogue.variables)


class _Catalogue:
    """Lists the variables, those within structs and cells too, leaving long arrays unread."""

    def __init__(self, source: Source, order: str) -> None:
        self._source, self._order = source, order
        self._matrices = self._unpacked_bytes = 0
        self.variables = Variables()

    def add(self, element: _Element) -> None:
        self._element, self._stream = element, _Stream(self._source, element)
        self._end = self._matrix_end()
        if self._end > element.size * (MAX_DEFLATE_RATIO if element.is_compressed else 1):
            raise damaged(f"{self._stream.where} claims {self._end} bytes from {element.size}")
        self._add_matrix(None, self._end)

    def _matrix_end(self) -> int:
        kind, size = struct.unpack(self._order + "II", take(self._stream, 8, self._stream.where))
        self._matrices += 1
        if kind != _MATRIX or self._matrices > _MAX_MATRICES:
            raise damaged(f"{self._stream.where} is no matrix, or one of too many (type {kind})")
        return self._stream.position + int(size)

    def _tag(self) -> tuple[int, int, int]:
        """The type and size of the part whose data comes next, and where the part ends."""
        stream = self._stream
        (word,) = struct.unpack(self._order + "I", take(stream, 4, stream.where))
        if word >> 16:
            return word & 0xFFFF, word >> 16, stream.position + 4
        (size,) = struct.unpack(self._order + "I", take(stream, 4, stream.where))
        return word, size, stream.position + size + -size % 8

    def _part(self) -> bytes:
        _, size, end = self._tag()
        if size > _MAX_PART_BYTES:
            raise damaged(f"{self._stream.where} has a name or shape of {size} bytes")
        data = take(self._stream, size, self._stream.where)
        self._stream.skip_to(end)
        return data

    def _integers(self) -> list[int]:
        data = self._part()
        values = list(struct.unpack_from(f"{self._order}{min(len(data) // 4, 32)}I", data))
        if not values:
            raise damaged(f"{self._stream.where} lacks its class or shape")
        return values

    def _add_matrix(self, name: Name | None, end: int) -> None:
        if end == self._stream.position:
            return
        flags = self._integers()[0]
        kind = flags & 0xFF
        if kind not in (_CELL, _STRUCT, _CHAR, *_NUMERIC_CLASSES) or flags & _IS_LOGICAL:
            return
        shape = tuple(reversed(self._integers()))
        own_name = c_string(self._part())
        if name is None and not own_name:
            return  # MATLAB's own store for objects
        name = name or (own_name,)
        if kind in (_CELL, _STRUCT):
            self._add_members(name, math.prod(shape), kind, end)
        elif kind == _CHAR:
            if 0 < math.prod(shape) <= _MAX_TEXT:
                self.variables.settings[name] = self._part().replace(b"\0", b"").decode("latin-1")
        elif flags & _IS_COMPLEX:
            self.variables.arrays.append(unreadable(name, shape, COMPLEX))
        elif math.prod(shape):
            self._add_numbers(name, shape, kind, end)

    def _add_members(self, name: Name, count: int, kind: int, end: int) -> None:
        if len(name) == 1:
            # Listing a struct inflates all of it.
            self._unpacked_bytes += end
            self._source.require_room(self._unpacked_bytes // 8, name[0])
        if len(name) > _MAX_DEPTH:
            raise damaged(f"{self._stream.where} is nested over {_MAX_DEPTH} deep")
        fields = [""]
        if kind == _STRUCT:
            width, names = max(self._integers()[0], 1), self._part()
            fields = [c_string(names[n : n + width]) for n in range(0, len(names), width)]
        for index in range(count if fields else 0):
            for field in fields:
                if kind == _CELL:
                    member = (*name, str(index + 1))
                else:
                    member = (*name, field) if count == 1 else (*name, str(index + 1), field)
                if (member_end := self._matrix_end()) > end:
                    raise damaged(f"{'.'.join(member)} overruns the variable that holds it")
                self._add_matrix(member, member_end)
                self._stream.skip_to(member_end)

    def _add_numbers(self, name: Name, shape: tuple[int, ...], kind: int, end: int) -> None:
        what, total = ".".join(name), math.prod(shape)
        stored_type, size, _ = self._tag()
        dtype = np.dtype(self._order + _NUMBER_TYPES.get(stored_type, "V1"))
        element, start, element_end = self._element, self._stream.position, self._end
        if dtype.kind == "V" or size != total * dtype.itemsize or start + size > end:
            raise damaged(f"{what} claims {total} values of type {stored_type} in {size} bytes")
        if total == 1:
            value = np.frombuffer(take(self._stream, size, what), dtype)[0]
            self.variables.settings[name] = float(value)
            if len(name) == 1:
                self._stream.verify(end)
            return

        def blocks(count: int) -> Iterator[NDArray[Any]]:
            stream = _Stream(self._source, element)
            stream.skip_to(start)
            yield from stored_blocks(stream, dtype, count, what)
            if count == total:
                stream.verify(element_end)

        # MATLAB stores whole-numbered doubles as small integers, but they are not codes.
        is_narrowed = kind in _FLOAT_CLASSES and dtype.kind != "f"
        self.variables.arrays.append(
            Array(name, shape, np.dtype("f8") if is_narrowed else dtype, blocks)
        )
