"""The tag with which a source tells the receiver that a new record begins."""

from typing import Any

import pmt

_RECORD = pmt.intern("vlc_record")


def tag_record(source: Any, sample_rate_hz: float) -> None:
    """Marks the next sample that `source` writes."""
    value = pmt.to_pmt({"sample_rate_hz": float(sample_rate_hz)})
    source.add_item_tag(0, source.nitems_written(0), _RECORD, value)
