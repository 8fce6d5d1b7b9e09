"""Waveform files for a generator."""

from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from .files import PathLike, atomic_write

Drive = NDArray[np.float32]
_ROWS_AT_ONCE = 2**16


def _write_csv(file: BinaryIO, drive: Drive, sample_rate_hz: float) -> None:
    names = [f"led{index + 1}" for index in range(len(drive))]
    file.write(",".join(["time", *names]).encode() + b"\n")
    row = b"%.12g" + b",%.9g" * len(drive) + b"\n"
    for first in range(0, drive.shape[1], _ROWS_AT_ONCE):
        levels = drive[:, first : first + _ROWS_AT_ONCE]
        table = np.vstack([(first + np.arange(levels.shape[1])) / sample_rate_hz, levels])
        file.write(row * levels.shape[1] % tuple(table.T.ravel().tolist()))


WRITERS: dict[str, Callable[[BinaryIO, Drive, float], None]] = {".csv": _write_csv}


def write_waveform(path: PathLike, drive: Drive, sample_rate_hz: float) -> None:
    write = WRITERS[Path(path).suffix.lower()]
    with atomic_write(path) as file:
        write(file, drive, sample_rate_hz)
