"""The .tfw file of the Tektronix AFGs, which holds only a shape. Not verified on hardware."""

import struct
from typing import BinaryIO

from ..instruments.levels import Trace
from ..instruments.tektronix_afg31000 import basic_codes

_HEADER = struct.Struct(">16sIII484x")
_FORMAT_VERSION = 20050114
_NO_PREVIEW = 0


def write_tfw(file: BinaryIO, trace: Trace, _sample_rate_hz: float) -> None:
    file.write(_HEADER.pack(b"TEKAFG3000", _FORMAT_VERSION, len(trace.volts), _NO_PREVIEW))
    file.write(basic_codes(trace))
