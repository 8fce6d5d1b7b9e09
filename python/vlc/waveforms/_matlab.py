"""MATLAB v5: `drive`, with a column for each LED, and `sample_rate` in hertz."""

from typing import BinaryIO

from ..errors import VlcError
from ._model import Waveform


def write_mat(file: BinaryIO, waveform: Waveform) -> None:
    try:
        from scipy.io import savemat
    except ImportError as error:
        raise VlcError(
            f"writing a .mat file needs SciPy ({error}); install python3-scipy, or write a .csv"
        ) from error
    savemat(file, {"drive": waveform.drive.T, "sample_rate": float(waveform.sample_rate_hz)})
