"""Keysight InfiniiVision .csv files, and plain tables with or without a time column."""

import re

import numpy as np

from ..errors import VlcError
from ._csv_header import Layout, find_layout, has_time_title, names_a_channel
from ._csv_table import read_table
from ._model import Segments
from ._source import Source
from ._text import Head, split_head

_WHOLE_PART = re.compile(r"[-+\u2212]?\d+")
_DECIMALS = re.compile(r"\d+(e[-+]?\d+)?", re.I)


def recognises(head: bytes) -> bool:
    text = split_head(head)
    # A header with no rows under it is still this format, and gets a better message that way.
    return bool(text.rows) or any(map(has_time_title, text.above[-2:]))


def read(source: Source) -> Segments:
    head = split_head(source.head)
    layout = find_layout(head)
    if layout.time is None:
        _require_commas_to_be_delimiters(head, layout)
    segments = read_table(source, layout)
    first = segments[0][0].channel.values
    is_unsure = layout.time is None and layout.width > 1 and not names_a_channel(layout.channels[0])
    if is_unsure and first.size and first[0] < first[-1] and np.all(first[1:] >= first[:-1]):
        raise VlcError(
            f"the first column, from line {layout.first_data_line}, never falls, so it may be "
            "rounded times; title it 'time', or 'CH1' if it is a channel"
        )
    return segments


def _require_commas_to_be_delimiters(head: Head, layout: Layout) -> None:
    """-0,25 is one number or two, and only a header can tell which."""
    if layout.delimiter != "," or layout.width % 2 or layout.channels[0].is_named:
        return
    wholes = (cell for row in head.rows for cell in row[::2])
    decimals = (cell for row in head.rows for cell in row[1::2])
    if all(map(_WHOLE_PART.fullmatch, wholes)) and all(map(_DECIMALS.fullmatch, decimals)):
        raise VlcError(
            f"the commas from line {layout.first_data_line} may be decimal marks; save the "
            "numbers with decimal points, or add a row that names each column"
        )
