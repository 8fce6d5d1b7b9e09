"""What can be made to go wrong, beyond the traps that the instruments always have."""

import dataclasses

from ...errors import VlcError
from ...settings import suggestion

FAULTS = {
    "no-trigger": "no acquisition ever completes, not even an automatic or a forced one",
    "no-data": "acquisitions complete, but leave the channels empty",
    "stale-capture": "every acquisition gives the previous record again",
    "short-record": "a waveform block holds only the first half of its points",
    "no-final-lf": "no line feed follows a waveform block",
    "cut-once": "the connection is cut in the middle of the next waveform block",
    "cut-always": "the connection is cut in the middle of every waveform block",
    "slow-first-reply": "the first reply on each connection takes 10 s",
    "lost-end": "a VXI-11 message whose last piece is over 1024 bytes is never executed",
    "stalled-upload": "an instrument stops reading 64 KiB into a message",
    "memory-full": "the generators refuse every waveform",
    "wrong-level": "the generators set twice the amplitude asked for, and read that back",
    "slow-mode-switch": "the AFG31102 realigns its channels only if given 1 s at each mode switch",
    "channel-skew": "output 2 is 8.2 microseconds late, whatever is done",
    "blocked-beam": "no light reaches the detectors",
    "unknown-instrument": "all four give the identity of an instrument that has no driver",
}
STALL_AFTER_BYTES = 1 << 16


@dataclasses.dataclass
class Waits:
    """Seconds, which a test may change while the bench runs."""

    first_reply_s: float = 10.0
    mode_switch_s: float = 1.0
    acquisition_s: float = 0.0


class Faults:
    def __init__(self) -> None:
        self.waits = Waits()
        self._active: set[str] = set()

    def __contains__(self, name: str) -> bool:
        return name in self._active

    def switch(self, name: str, on: bool) -> None:
        if name not in FAULTS:
            raise VlcError(f"there is no fault {name!r:.80}; {suggestion(str(name), FAULTS)}")
        if on:
            self._active.add(name)
        else:
            self._active.discard(name)

    def cuts_this_block(self) -> bool:
        cuts = "cut-once" in self or "cut-always" in self
        self._active.discard("cut-once")
        return cuts
