"""Waveform generators and oscilloscopes, each kind behind one small interface."""

from .acquisition import Acquisition, ScopeSetup
from .errors import ConnectionLost, InstrumentError
from .generator import Generator
from .levels import OutputLimits
from .oscilloscope import Oscilloscope
from .registry import open_generator, open_oscilloscope
from .transcript import Transcript

__all__ = [
    "Acquisition",
    "ConnectionLost",
    "Generator",
    "InstrumentError",
    "Oscilloscope",
    "OutputLimits",
    "ScopeSetup",
    "Transcript",
    "open_generator",
    "open_oscilloscope",
]
