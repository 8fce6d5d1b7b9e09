"""Oscilloscope captures, read from the files that the instruments save."""

from ._model import Capture, Channel, Record
from ._read import read_capture, read_records

__all__ = ["Capture", "Channel", "Record", "read_capture", "read_records"]
