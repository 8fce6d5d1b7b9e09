"""From a stream of drive levels to the waveforms that a generator should loop."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from ..errors import VlcError

Levels = NDArray[np.float32]  # [LED, sample]


class LoopCollector:
    """Gathers `frames` frames of one plan: at first, when the plan changes, and on `reload`."""

    def __init__(self, leds: int, frame_samples: int, frames: int) -> None:
        self.is_collecting = True
        self.has_frame = False
        self._wanted = frames
        self._frame = np.empty((leds, frame_samples), np.float32)
        self._filled = 0
        self._plan: int | None = None  # the fingerprint; None until a tag has come
        self._frames: list[Levels] = []
        self._loop: Levels | None = None

    def reload(self) -> None:
        self.is_collecting = True

    def add(self, levels: Levels, plans: Mapping[int, int]) -> Levels | None:
        """Gives a new loop if one is complete. `plans` has the fingerprint at each tag's index."""
        loop, length = None, self._frame.shape[1]
        at = 0
        for end in [*sorted(plans), levels.shape[1]]:
            while at < end:
                if self._filled == length:
                    self._begin_frame(None)
                count = min(end - at, length - self._filled)
                self._frame[:, self._filled : self._filled + count] = levels[:, at : at + count]
                self._filled += count
                at += count
                if self._filled == length and self.is_collecting:
                    self._keep_frame()
                    loop = loop if self.is_collecting else self._loop
            if end in plans:
                self._begin_frame(plans[end])
        return loop

    def flush(self) -> Levels | None:
        """For an input that has run dry: the loop that is owed, of the frames there are."""
        if not self.is_collecting:
            return None
        if self._frames:
            self._close_loop()
        self.is_collecting = self._loop is None
        return self._loop

    def _begin_frame(self, plan: int | None) -> None:
        length = self._frame.shape[1]
        if self._plan is not None and (plan is None or self._filled != length):
            raise VlcError(
                f"the frames at the input are not {length} samples long; "
                "give every block the same link"
            )
        if plan != self._plan:
            self._plan, self._frames, self._loop, self.is_collecting = plan, [], None, True
        self._filled = 0

    def _keep_frame(self) -> None:
        # Written so that NaN is outside too.
        outside = ~((self._frame >= 0) & (self._frame <= 1))
        if outside.any():
            led, sample = np.argwhere(outside)[0]
            raise VlcError(
                f"LED {led + 1} has a drive level of {self._frame[led, sample]:.9g}, so the "
                "waveform was not sent; levels must be from 0 to 1, as Bias and Clip makes them"
            )
        self._frames.append(self._frame.copy())
        self.has_frame = True
        if len(self._frames) == self._wanted:
            self._close_loop()

    def _close_loop(self) -> None:
        self._loop = np.concatenate(self._frames, axis=1)
        self._frames, self.is_collecting = [], False
