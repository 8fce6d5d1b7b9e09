"""CSV: all LEDs' levels under a title row, or one channel's volts for an AFG31000."""

from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from ..instruments.levels import Trace
from ._model import Waveform

_ROWS_AT_ONCE = 2**16


def write_csv(file: BinaryIO, waveform: Waveform) -> None:
    names = [f"led{index + 1}" for index in range(len(waveform.drive))]
    file.write(",".join(["time", *names]).encode() + b"\n")
    _write_rows(file, waveform.drive, waveform.sample_rate_hz, b"\n")


def write_afg_csv(file: BinaryIO, trace: Trace, sample_rate_hz: float) -> None:
    _write_rows(file, trace.volts[np.newaxis], sample_rate_hz, b"\r\n")


def _write_rows(file: BinaryIO, columns: NDArray[Any], sample_rate_hz: float, end: bytes) -> None:
    row = b"%.12g" + b",%.9g" * len(columns) + end
    for first in range(0, columns.shape[1], _ROWS_AT_ONCE):
        values = columns[:, first : first + _ROWS_AT_ONCE]
        table = np.vstack([(first + np.arange(values.shape[1])) / sample_rate_hz, values])
        file.write(row * values.shape[1] % tuple(table.T.ravel().tolist()))
