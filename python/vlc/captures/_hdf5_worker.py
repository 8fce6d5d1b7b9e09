"""The process in which h5py reads. It is run as a script, and imports nothing of this package.

The HDF5 library can crash, loop or exhaust memory on a damaged file, so each request is served
by a fresh fork with limits on time and memory. A request is a line of JSON. The answer is a
series of frames (a kind, a length, the bytes), of which the last is END or FAILED.
"""

import json
import math
import os
import resource
import signal
import struct
import sys
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

FRAME = struct.Struct("<cQ")
DATA, END, FAILED = b"D", b"E", b"F"

_SECONDS_PER_STEP = 5
_SLOWEST_BYTES_PER_SECOND = 5 * 2**20
_SPARE_MEMORY = 256 * 2**20
_BLOCK_VALUES = 2**16
_MAX_OBJECTS = 100_000
_MAX_CELLS = 1000
_MAX_DEPTH = 16
_MAX_TEXT = 256
_ELSEWHERE = "keeps its data in another file, which is never opened; save it in the file itself"


def _setting(value: Any) -> float | str | None:
    value = np.asarray(value)
    item = value.item() if value.size == 1 else None
    if isinstance(item, bytes):
        item = item.decode("latin-1")
    if isinstance(item, str):
        return item.partition("\0")[0].strip()[:_MAX_TEXT]
    return float(item) if isinstance(item, int | float) else None


def _attributes(node: Any) -> dict[str, float | str]:
    found = {}
    for key in node.attrs:
        stored = node.attrs.get_id(key)
        is_single = stored.shape is not None and math.prod(stored.shape) == 1
        is_plain = stored.dtype.kind in "iufS" or "vlen" in (stored.dtype.metadata or {})
        if is_single and is_plain and (value := _setting(node.attrs[key])) is not None:
            found[str(key)] = value
    return found


def _storage_problem(dataset: Any) -> str:
    if dataset.is_virtual or dataset.external:
        return _ELSEWHERE
    if dataset.chunks:
        pairs = zip(dataset.shape, dataset.chunks, strict=True)
        is_whole = dataset.id.get_num_chunks() == math.prod(-(-n // chunk) for n, chunk in pairs)
    else:
        is_whole = (
            dataset.id.get_storage_size() == math.prod(dataset.shape) * dataset.dtype.itemsize
        )
    # HDF5 would hand out zeros for the rest.
    return "" if is_whole else "claims more values than were written; save the capture again"


def _describe_dataset(dataset: Any, attributes: dict[str, float | str]) -> dict[str, Any]:
    dtype, shape = dataset.dtype, dataset.shape
    if shape is None:
        return {}
    if dtype.kind == "c" or dtype.names == ("real", "imag"):
        return {"shape": shape, "is_complex": True}
    if dtype.kind not in "iufS" or dtype.itemsize > (_MAX_TEXT if dtype.kind == "S" else 8):
        return {}
    problem, size = _storage_problem(dataset), math.prod(shape)
    matlab_class = attributes.get("MATLAB_class")
    if matlab_class == "logical" or {"MATLAB_empty", "MATLAB_object_decode"} & set(attributes):
        return {}
    if matlab_class == "char":
        is_short = not problem and size <= _MAX_TEXT
        return {"value": "".join(map(chr, dataset[()].ravel()))} if is_short else {}
    if size == 1 and not problem:
        return {"value": _setting(dataset[()])}
    if dtype.kind == "S":
        return {}
    return {"shape": shape, "dtype": dtype.str, "chunks": dataset.chunks, "problem": problem}


def _holds_references(h5py: Any, node: Any) -> bool:
    return (
        isinstance(node, h5py.Dataset)
        and h5py.check_dtype(ref=node.dtype) is h5py.Reference
        and isinstance(node.file.get("#refs#", getlink=True), h5py.HardLink)
        and 0 < (node.size or 0) <= _MAX_CELLS
        and not _storage_problem(node)
    )


def _walk(h5py: Any, node: Any, name: list[str], seen: set[Any]) -> Iterator[dict[str, Any]]:
    signal.alarm(_SECONDS_PER_STEP)
    if len(seen) > _MAX_OBJECTS or len(name) > _MAX_DEPTH:
        raise ValueError("it has too many objects or levels")
    entry: dict[str, Any] = {"name": name, "attributes": _attributes(node)}
    if isinstance(node, h5py.Dataset):
        entry |= {"dataset": node.name, **_describe_dataset(node, entry["attributes"])}
    yield entry
    # MATLAB's cells, and the fields of its arrays of structs.
    if _holds_references(h5py, node) and node.id not in seen:
        seen.add(node.id)
        for number, reference in enumerate(node[()].ravel(), 1):
            yield from _walk(h5py, node.file[reference], [*name, str(number)], seen)
    if not isinstance(node, h5py.Group) or node.id in seen:
        return
    seen.add(node.id)
    for key in node:
        link = node.get(key, getlink=True)
        if isinstance(link, h5py.ExternalLink):
            yield {"name": [*name, key], "attributes": {}, "shape": None, "problem": _ELSEWHERE}
        elif isinstance(link, h5py.HardLink) and key not in ("#refs#", "#subsystem#"):
            yield from _walk(h5py, node[key], [*name, key], seen)


def _values(dataset: Any, count: int) -> Iterator[bytes]:
    """The first `count` values of a dataset that has at most two axes longer than 1."""
    *outer, inner = [axis for axis, length in enumerate(dataset.shape) if length > 1]
    rows, columns = dataset.shape[outer[0]] if outer else 1, dataset.shape[inner]
    row_step = max(_BLOCK_VALUES // columns, 1)
    index = [slice(None)] * dataset.ndim
    for row in range(0, rows, row_step):
        for column in range(0, columns, _BLOCK_VALUES):
            if count <= 0:
                return
            index[inner] = slice(column, column + _BLOCK_VALUES)
            if outer:
                index[outer[0]] = slice(row, row + row_step)
            block = dataset[tuple(index)].ravel()[:count]
            count -= block.size
            yield block.tobytes()


def _limit_memory(extra: int) -> None:
    with suppress(OSError, ValueError), open("/proc/self/statm") as status:
        limit = int(status.read().split()[0]) * resource.getpagesize() + extra
        resource.setrlimit(resource.RLIMIT_AS, (limit, limit))


def _send(kind: bytes, data: bytes = b"") -> None:
    sys.stdout.buffer.write(FRAME.pack(kind, len(data)) + data)
    sys.stdout.buffer.flush()


def _answer(h5py: Any, request: dict[str, Any]) -> None:
    cache = request.get("cache_bytes", 0)
    seconds = _SECONDS_PER_STEP + cache // _SLOWEST_BYTES_PER_SECOND
    _limit_memory(_SPARE_MEMORY + 4 * cache)
    signal.alarm(seconds)
    file = h5py.File(request["path"], "r", rdcc_nbytes=cache + 2**20)
    if "dataset" in request:
        frames = _values(file[request["dataset"]], request["count"])
    else:
        frames = (json.dumps(entry).encode() for entry in _walk(h5py, file["/"], [], set()))
    for frame in frames:
        # Waiting for the reader of the pipe is not a hang.
        signal.alarm(0)
        _send(DATA, frame)
        signal.alarm(seconds)


def _serve() -> None:
    import h5py

    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    for line in sys.stdin.buffer:
        errors, error_writer = os.pipe()
        if (child := os.fork()) == 0:
            try:
                _answer(h5py, json.loads(line))
                os._exit(0)
            except Exception as error:
                os.write(error_writer, str(error)[:200].encode(errors="replace"))
            finally:
                os._exit(1)
        os.close(error_writer)
        with open(errors, "rb") as pipe:
            reason = pipe.read()
        if os.waitpid(child, 0)[1]:
            _send(FAILED, reason or b"the HDF5 library crashed or stalled on it")
        else:
            _send(END)


if __name__ == "__main__":
    _serve()
