"""The block that brings saved captures into a flowgraph."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gnuradio import gr
from numpy.typing import NDArray

from ..captures import Record, read_records
from ..errors import VlcError
from ..files import PathLike
from .arguments import counts
from .instrument_block import WORK_DONE
from .record_tag import tag_record

_MOST_OUTPUTS = 16


class capture_source(gr.sync_block):
    """Volts on each channel of saved captures, record after record, each with a tag.

    It gives every sample once, even if the flowgraph is started again: a BER sink would count
    repeated errors as new ones. `error` is None, or says why it ended early.
    """

    def __init__(
        self,
        paths: PathLike | Sequence[PathLike],
        outputs: int = 2,
        channels: Sequence[str] | None = None,
        sample_rate_hz: float | None = None,
        variable: str | None = None,
    ) -> None:
        (outputs,) = counts(outputs=outputs)
        if not 1 <= outputs <= _MOST_OUTPUTS:
            raise VlcError(f"outputs is {outputs}; it must be from 1 to {_MOST_OUTPUTS}")
        super().__init__("capture_source", [], [np.float32] * outputs)
        self.error: str | None = None
        self._outputs = outputs
        self._log = gr.logger("capture_source")
        self._records = read_records(
            paths, channels=channels, sample_rate_hz=sample_rate_hz, variable=variable
        )
        self._signals: tuple[NDArray[np.float32], ...] = ()
        self._sample_rate_hz = 0.0
        self._sent = self._records_begun = 0
        self._status = ""
        self._has_ended = False
        self._load_record()

    def status(self) -> str:
        """A line to show: which record is playing, or that all have. Safe to call while running."""
        return self._status

    def work(self, _inputs: list[Any], outputs: list[NDArray[np.float32]]) -> int:
        if not self._has_ended and self._sent == len(self._signals[0]):
            try:
                self._load_record()
            # An exception that left here would end only this thread, and hang the flowgraph.
            except Exception as error:
                self._fail(error)
        if self._has_ended:
            return WORK_DONE
        if self._sent == 0:
            tag_record(self, self._sample_rate_hz)
        count = min(len(self._signals[0]) - self._sent, *map(len, outputs))
        for port, volts in zip(outputs, self._signals, strict=True):
            port[:count] = volts[self._sent : self._sent + count]
        self._sent += count
        return count

    def _load_record(self) -> None:
        # Dropped first, so that this block never holds two deep records at once.
        self._signals, self._sent = (), 0
        record = next(self._records, None)
        if record is None:
            self._has_ended = True
            self._status = f"finished after {self._records_played()}"
            return
        self._signals, self._sample_rate_hz = self._signals_of(record), record.sample_rate_hz
        self._records_begun += 1
        self._status = (
            f"{record.source}: {len(self._signals[0])} points at "
            f"{record.sample_rate_hz / 1e6:g} MSa/s"
        )

    def _signals_of(self, record: Record) -> tuple[NDArray[np.float32], ...]:
        signals = record.signals()
        if len(signals) != self._outputs:
            names = ", ".join(each.name for each in record.channels if each.kind != "digital")
            remedy = (
                "pick some with `channels`"
                if len(signals) > self._outputs
                else "give the other channels' files too"
            )
            raise VlcError(
                f"{record.source}: the block has {self._outputs} outputs but the record has "
                f"{len(signals)} ({names}); {remedy}, or change `outputs`"
            )
        return signals

    def _fail(self, error: Exception) -> None:
        text = str(error) if isinstance(error, VlcError) else f"{type(error).__name__}: {error}"
        self.error, self._has_ended = text, True
        self._status = f"failed after {self._records_played()}"
        self._log.error(text)

    def _records_played(self) -> str:
        return f"{self._records_begun} record{'s' * (self._records_begun != 1)}"
