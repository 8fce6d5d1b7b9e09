"""NumPy's .npy: the array that `transmit` gives. It has no place for the rate."""

from typing import BinaryIO

import numpy as np

from ._model import Waveform


def write_npy(file: BinaryIO, waveform: Waveform) -> None:
    np.save(file, waveform.drive)
