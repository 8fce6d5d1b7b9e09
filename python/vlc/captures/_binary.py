"""Checks that the readers of binary formats share."""

import math
import os
from typing import BinaryIO

from ..errors import VlcError

SAVE_AGAIN = "save or copy the capture again"


def damaged(problem: str) -> VlcError:
    return VlcError(f"{problem}; the file is damaged, so {SAVE_AGAIN}")


def bytes_left(file: BinaryIO) -> int:
    return os.fstat(file.fileno()).st_size - file.tell()


def read_exactly(file: BinaryIO, count: int, what: str) -> bytes:
    """`count` bytes. Headers can lie, so nothing is allocated unless the file has that many."""
    position, left = file.tell(), bytes_left(file)
    data = file.read(count) if 0 <= count <= left else b""
    if len(data) != count:
        raise VlcError(
            f"{what} at byte {position} needs {count} bytes but {left} are left; "
            f"the file is cut short or damaged, so {SAVE_AGAIN}"
        )
    return data


def checked_timing(interval: float, start_time: float, where: str) -> tuple[float | None, float]:
    """A header's sample interval (None where it is unset) and start time."""
    if interval != 0 and not 1e-18 <= interval <= 1e6:
        raise damaged(f"{where} gives a sample interval of {interval:g} s")
    if not math.isfinite(start_time):
        raise damaged(f"{where} gives a start time of {start_time:g} s")
    return interval or None, start_time
