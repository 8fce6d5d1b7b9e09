"""HDF5 files: Keysight's, MATLAB's v7.3 and anyone's own, read through a worker process."""

import atexit
import importlib.util
import json
import math
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import VlcError
from . import _hdf5_worker, _keysight_h5
from ._arrays import COMPLEX, Array, Variables, read_variables, unreadable
from ._binary import cut_short
from ._hdf5_worker import DATA, FAILED, FRAME
from ._model import Segments
from ._source import Source

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
# The length of a linked array is unknown, so it has to count as a possible signal.
_UNKNOWN_SHAPE = (2**31,)

# By process id, so that a fork of this process does not talk to its parent's workers.
_idle_workers: dict[int, list["subprocess.Popen[bytes]"]] = {}


def recognises(head: bytes) -> bool:
    return head.startswith(b"MATLAB 7.3 MAT-file") or any(
        head.startswith(_SIGNATURE, offset) for offset in (0, 512, 1024, 2048)
    )


def read(source: Source) -> Segments:
    if importlib.util.find_spec("h5py") is None:
        raise VlcError("reading HDF5 and MATLAB v7.3 needs h5py; install it (python3-h5py)")
    variables = Variables()
    for frame in _ask({"path": os.path.abspath(source.path)}):
        entry = json.loads(frame)
        name = tuple(entry["name"])
        variables.settings |= {(*name, key): value for key, value in entry["attributes"].items()}
        if entry.get("value") is not None:
            variables.settings[name] = entry["value"]
        elif "shape" in entry:
            variables.arrays.append(_array(source, entry))
    if _keysight_h5.recognises(variables):
        return _keysight_h5.read(source, variables)
    return read_variables(source, variables)


def _array(source: Source, entry: dict[str, Any]) -> Array:
    name = tuple(entry["name"])
    shape = _UNKNOWN_SHAPE if entry["shape"] is None else tuple(entry["shape"])
    if problem := COMPLEX if entry.get("is_complex") else entry["problem"]:
        return unreadable(name, shape, problem)
    dtype = np.dtype(entry["dtype"])

    def blocks(count: int) -> Iterator[NDArray[Any]]:
        cached = _values_to_cache(shape, entry["chunks"])
        source.require_room(cached, f"a chunk of {'.'.join(name)}")
        request = {
            "path": os.path.abspath(source.path),
            "dataset": entry["dataset"],
            "count": count,
            "cache_bytes": cached * dtype.itemsize,
        }
        for frame in _ask(request):
            count -= len(frame) // dtype.itemsize
            yield np.frombuffer(frame, dtype)
        if count:
            raise cut_short(f"{'.'.join(name)} ends early")

    return Array(name, shape, dtype, blocks)


def _values_to_cache(shape: tuple[int, ...], chunks: list[int] | None) -> int:
    """Enough for one chunk of every channel, lest each block unpack its chunks anew."""
    if not chunks:
        return 0
    across = (-(-n // chunk) for n, chunk in zip(shape, chunks, strict=True) if n < max(shape))
    return math.prod(chunks) * math.prod(across)


def _ask(request: dict[str, Any]) -> Iterator[bytes]:
    idle = _idle_workers.setdefault(os.getpid(), [])
    worker = _take_worker(idle)
    assert worker.stdin and worker.stdout
    kind = DATA
    try:
        worker.stdin.write(json.dumps(request).encode() + b"\n")
        worker.stdin.flush()
        while kind == DATA:
            header = worker.stdout.read(FRAME.size)
            if len(header) < FRAME.size:
                raise VlcError("the process that reads HDF5 stopped; check that h5py imports")
            kind, size = FRAME.unpack(header)
            data = worker.stdout.read(size)
            if kind == DATA:
                yield data
    finally:
        if kind == DATA:
            _stop(worker)
        else:
            idle.append(worker)
    if kind == FAILED:
        raise cut_short(f"HDF5 cannot read it ({data.decode(errors='replace')!r})")


def _take_worker(idle: list["subprocess.Popen[bytes]"]) -> "subprocess.Popen[bytes]":
    with suppress(IndexError):
        while (worker := idle.pop()).poll() is not None:
            _stop(worker)
        return worker
    settings = {
        "PYTHONPATH": os.pathsep.join(filter(None, map(str, sys.path))),
        "OPENBLAS_NUM_THREADS": "1",  # it forks, so it must have no threads
        "HDF5_USE_FILE_LOCKING": "FALSE",  # USB sticks and network drives may lack locks
        "HDF5_PLUGIN_PRELOAD": "::",  # no file gets to load a plugin
    }
    return subprocess.Popen(
        [sys.executable, _hdf5_worker.__file__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env={**os.environ, **settings},
    )


def _stop(worker: "subprocess.Popen[bytes]") -> None:
    # Leaving the block closes the pipes, which also ends a fork that is still writing.
    with suppress(BrokenPipeError), worker:
        worker.kill()


@atexit.register
def _stop_idle_workers() -> None:
    for worker in _idle_workers.pop(os.getpid(), []):
        _stop(worker)
