"""The .arb text file of the Keysight 33600A and 33500B. Not verified on hardware."""

from typing import BinaryIO

import numpy as np

from ..instruments.keysight_trueform import trueform_codes
from ..instruments.levels import Trace

_POINTS_AT_ONCE = 2**16


def filter_for(trace: Trace) -> str:
    """Normal is the widest filter that works at every rate."""
    return "OFF" if trace.is_held else "NORMAL"


def write_arb(file: BinaryIO, trace: Trace, sample_rate_hz: float) -> None:
    codes = np.frombuffer(trueform_codes(trace), "<i2")
    header = {
        "File Format": "1.10",
        "Channel Count": 1,
        "Sample Rate": _plain(sample_rate_hz),
        "High Level": _plain(trace.high),
        "Low Level": _plain(trace.low),
        "Data Type": '"short"',
        "Filter": f'"{filter_for(trace)}"',
        "Data Points": len(codes),
        "Data": "",
    }
    file.write("".join(f"{key}:{value}\r\n" for key, value in header.items()).encode())
    for first in range(0, len(codes), _POINTS_AT_ONCE):
        piece = codes[first : first + _POINTS_AT_ONCE].tolist()
        file.write(b"%d\r\n" * len(piece) % tuple(piece))


def _plain(value: float) -> str:
    """With no exponent, which the instrument is not known to read."""
    return np.format_float_positional(value, trim="-")
