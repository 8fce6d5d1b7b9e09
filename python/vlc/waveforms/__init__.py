"""Waveform files, for a generator that is loaded by hand."""

from ._formats import FORMATS, LevelsFormat, choose_format
from ._instructions import settings, settings_rows
from ._writing import output_paths, prepare, write_waveform

__all__ = [
    "FORMATS",
    "LevelsFormat",
    "choose_format",
    "output_paths",
    "prepare",
    "settings",
    "settings_rows",
    "write_waveform",
]
