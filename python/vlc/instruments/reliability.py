"""Getting past dropped connections and stale records."""

import hashlib
import time
from collections.abc import Callable
from typing import TypeVar

from .acquisition import Acquisition
from .errors import ConnectionLost, InstrumentError

RETRY_WAITS_S = (0.2, 1.0, 3.0)
STALE_LIMIT = 5
CLIPPED_SHARE = 1e-4  # past this, the oscilloscope is ranged again

Result = TypeVar("Result")
Notify = Callable[[str], None]


def with_retries(
    step: Callable[[], Result], reconnect: Callable[[], None], notify: Notify
) -> Result:
    """Runs `step`, and again after `reconnect` if the connection drops, a few times at most."""
    try:
        return step()
    except ConnectionLost as error:
        lost = error
    for attempt, wait in enumerate(RETRY_WAITS_S, 1):
        notify(f"{lost}; connecting again ({attempt} of {len(RETRY_WAITS_S)})")
        time.sleep(wait)
        try:
            reconnect()
            return step()
        except ConnectionLost as error:
            lost = error
    raise InstrumentError(f"{lost}; gave up after {len(RETRY_WAITS_S)} more tries")


class FreshCaptures:
    """Passes over a capture that repeats the one before: its errors have been counted."""

    def __init__(self, notify: Notify) -> None:
        self.stale = 0
        self._notify = notify
        self._last = b""

    def remember(self, acquisition: Acquisition) -> bool:
        """Whether it differs from the last."""
        digest = hashlib.sha256(acquisition.codes.tobytes()).digest()
        is_new, self._last = digest != self._last, digest
        return is_new

    def next(self, capture: Callable[[], Acquisition]) -> Acquisition:
        for _ in range(STALE_LIMIT):
            if self.remember(acquisition := capture()):
                return acquisition
            self.stale += 1
            self._notify("a capture repeated the one before byte for byte, and was not counted")
        raise InstrumentError(
            f"the oscilloscope gave the same stale record {STALE_LIMIT} times; "
            "check that it triggers, and that a signal reaches it"
        )
