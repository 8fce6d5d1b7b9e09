"""The .tfwx file of the Tektronix AFG31000, as its driver uploads it. Not verified on hardware."""

from typing import BinaryIO

from ..instruments.levels import Trace
from ..instruments.tektronix_sequencer import tfwx_file


def write_tfwx(file: BinaryIO, trace: Trace, _sample_rate_hz: float) -> None:
    file.write(tfwx_file(trace))
