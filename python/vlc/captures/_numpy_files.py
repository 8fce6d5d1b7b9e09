"""NumPy .npy and .npz files. The header is matched as text, so nothing is ever unpickled."""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import COMPLEX, Array, Name, Variables, read_variables, unreadable
from ._binary import Readable, cut_short, damaged, stored_blocks, take
from ._model import Segments
from ._source import Source
from ._zip import first_member_name, open_zip

_MAGIC = b"\x93NUMPY"
_MAX_HEADER_BYTES = 2**16
_TYPE = re.compile(r"""['"]descr['"]:\s*(?:\[|['"]([<>|=]?([a-zA-Z])[^'"]*)['"])""")
_ORDER = re.compile(r"""['"]fortran_order['"]:\s*(True|False)""")
_SHAPE = re.compile(r"""['"]shape['"]:\s*\(((?:[0-9]{1,19}L?, *){0,32}(?:[0-9]{1,19}L?)?)\)""")
_REAL_TYPE = re.compile(r"[<>|=]?([iu][1248]|f[248])")
_PROBLEMS = {
    "c": COMPLEX,
    "O": "holds pickled objects, which are never loaded; save plain numeric arrays",
    None: "has named fields; save each field as an array of its own with numpy.savez",
}

_Opener = Callable[[], AbstractContextManager[Readable]]


def recognises_npy(head: bytes) -> bool:
    return head.startswith(_MAGIC)


def recognises_npz(head: bytes) -> bool:
    return first_member_name(head).endswith(b".npy")


def read_npy(source: Source) -> Segments:
    def rewound() -> AbstractContextManager[Readable]:
        source.file.seek(0)
        return nullcontext(source.file)

    variables = Variables()
    _add(variables, (), rewound, source.size)
    if variables.arrays and variables.arrays[0].problem:
        # Even a pickle of one object gets the reason.
        variables.arrays[0] = unreadable((), (2,), variables.arrays[0].problem)
    return read_variables(source, variables)


def read_npz(source: Source) -> Segments:
    variables = Variables()
    with open_zip(source) as archive:
        for member in archive.infolist():
            name = (member.filename.removesuffix(".npy"),)
            # Opening every member compares its name with the one in the archive's index.
            archive.open(member).close()
            if member.filename.endswith(".npy"):
                _add(variables, name, partial(archive.open, member), member.file_size)
        return read_variables(source, variables)


def _add(variables: Variables, name: Name, open_stream: _Opener, size: int) -> None:
    what = name[0] if name else "the array"
    with open_stream() as stream:
        header, data_start = _read_header(stream, what)
    stated_type, order, lengths = (each.search(header) for each in (_TYPE, _ORDER, _SHAPE))
    if not (stated_type and order and lengths):
        raise damaged(f"the header of {what} lacks its type, order or shape")
    shape = tuple(map(int, re.findall("[0-9]+", lengths[1])))[:: -1 if order[1] == "True" else 1]
    if stated_type[2] in ("U", "S", "b"):
        return
    if not _REAL_TYPE.fullmatch(stated_type[1] or ""):
        other = f"has type {stated_type[1]!r:.20}; save it as floats or integers"
        variables.arrays.append(unreadable(name, shape, _PROBLEMS.get(stated_type[2], other)))
        return
    dtype = np.dtype(stated_type[1])
    if (needed := math.prod(shape) * dtype.itemsize) != size - data_start:
        raise cut_short(f"the header of {what} calls for {needed} bytes, not {size - data_start}")

    def blocks(count: int) -> Iterator[NDArray[Any]]:
        with open_stream() as stream:
            take(stream, data_start, what)
            yield from stored_blocks(stream, dtype, count, what)

    if math.prod(shape) == 1 and name:
        (value,) = blocks(1)
        variables.settings[name] = float(value[0])
    else:
        variables.arrays.append(Array(name, shape, dtype, blocks))


def _read_header(stream: Readable, what: str) -> tuple[str, int]:
    """The header's text, and where the data starts."""
    start = take(stream, 8, f"the header of {what}")
    if not start.startswith(_MAGIC) or start[6] not in (1, 2, 3):
        raise damaged(f"{what} is not in version 1, 2 or 3 of the .npy format")
    width = 2 if start[6] == 1 else 4
    length = int.from_bytes(take(stream, width, f"the header of {what}"), "little")
    if length > _MAX_HEADER_BYTES:
        raise damaged(f"the header of {what} claims {length} bytes")
    return take(stream, length, f"the header of {what}").decode("latin-1"), 8 + width + length
