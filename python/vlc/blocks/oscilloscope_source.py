"""The block that brings an oscilloscope's records into a flowgraph."""

from typing import Any

import numpy as np
import pmt
from numpy.typing import NDArray

from ..files import PathLike
from ..instruments import Acquisition, Oscilloscope, Transcript, open_oscilloscope
from ..instruments.link_setup import scope_setup
from ..instruments.reliability import CLIPPED_SHARE, FreshCaptures, with_retries
from ..link import LinkLike, as_link
from ..modem.sending import default_frames
from .arguments import counts
from .instrument_block import WORK_DONE, InstrumentBlock, News
from .record_tag import tag_record


class oscilloscope_source(InstrumentBlock):
    """Volts at each detector, in records of at least `frames` whole frames, each with a tag.

    It ends after `captures` records, 0 meaning never.
    """

    _hears_on = "generator"
    _heard_on = "oscilloscope"
    # Nothing is at stake in a capture, so one that waits for its trigger is left to end alone.
    _stop_seconds = 0.5
    _holds_up_exit = False

    def __init__(
        self,
        link: LinkLike,
        resource: str,
        frames: int = 0,
        captures: int = 0,
        transcript: PathLike = "",
    ) -> None:
        link = as_link(link)
        outputs = [np.float32] * link.mimo.detectors
        super().__init__("oscilloscope_source", [], outputs, resource, transcript)
        self._link = link
        frames, self._captures = counts(frames=frames, captures=captures)
        self._frames = frames or default_frames(link)
        self._begin()

    def _begin(self) -> None:
        self._oscilloscope: Oscilloscope | None = None
        self._is_ranged = False
        self._upload = 0
        self._ready: Acquisition | None = None
        self._unsent: NDArray[np.float32] = np.empty((0, 0), np.float32)
        self._drained = True

    def general_work(self, _inputs: list[Any], outputs: list[NDArray[np.float32]]) -> int:
        if self._unsent.size == 0:
            with self._changed:
                record, self._ready = self._ready, None
                self._changed.notify_all()
                if record is None:
                    self._drained = True
                    return WORK_DONE if self._halted else 0
                self._drained = False
            self._unsent = record.volts()
            tag_record(self, record.sample_rate_hz)
        count = min(self._unsent.shape[1], *map(len, outputs))
        for port, volts in zip(outputs, self._unsent, strict=True):
            port[:count] = volts[:count]
        self._unsent = self._unsent[:, count:]
        return int(count)

    def _operate(self, transcript: Transcript | None) -> None:
        def connect() -> None:
            self._check_running()
            self._connect(transcript)

        fresh = FreshCaptures(self._warn)
        try:
            with_retries(connect, self._check_running, self._warn)
            taken = 0
            while not self._captures or taken < self._captures:
                self._await_turn()
                record = fresh.next(lambda: with_retries(self._capture, connect, self._warn))
                taken += 1
                self._hand_over(record)
                self._announce(
                    News("capturing", self._upload),
                    f"capture {taken}, {record.codes.shape[1]} points at "
                    f"{record.sample_rate_hz / 1e6:g} MSa/s on {', '.join(record.names)}",
                )
            # The generator's end would cut short whatever is still to be written.
            self._wait_until(lambda: self._ready is None and self._drained)
        finally:
            self._disconnect()

    def _connect(self, transcript: Transcript | None) -> None:
        self._disconnect()
        self._is_ranged = False
        self._oscilloscope = scope = open_oscilloscope(self._resource, transcript=transcript)
        self._model = scope.model
        scope.configure(scope_setup(self._link, scope, self._frames))

    def _disconnect(self) -> None:
        scope, self._oscilloscope = self._oscilloscope, None
        if scope is not None:
            scope.close()

    def _await_turn(self) -> None:
        """Until the last record has been taken up, and the generator, if wired, is playing."""
        is_wired = self._has_peer()

        def may_capture() -> bool:
            peer = self._peer if is_wired else News("playing")
            assert peer is not None
            if peer.state == "loading" and peer.upload != self._upload:
                self._upload, self._is_ranged = peer.upload, False
                self._announce(News("waiting", peer.upload), "waiting for the generator")
            return peer.state == "playing" and self._ready is None

        self._wait_until(may_capture)

    def _capture(self) -> Acquisition:
        scope = self._oscilloscope
        assert scope is not None
        if not self._is_ranged:
            self._announce(News("ranging", self._upload))
            scope.auto_range()
            self._check_running()
            self._announce(News("capturing", self._upload))
        record = scope.capture()
        # A clipped record still counts: dropping those with high peaks would bias the BER.
        self._is_ranged = max(record.clipped) <= CLIPPED_SHARE
        return record

    def _hand_over(self, record: Acquisition) -> None:
        with self._changed:
            self._check_running()
            self._ready = record
            # A source with nothing to give sleeps for a quarter of a second, or until a message.
            self._post(pmt.intern(self._hears_on), pmt.PMT_NIL)
