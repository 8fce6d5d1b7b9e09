"""Two Trueform generators that play as one. Not verified on hardware.

The leader's 10 MHz Out clocks the follower, and its Ext Trig starts the follower's endless burst.
"""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import VlcError
from .errors import InstrumentError
from .generator import Generator
from .keysight_trueform import Trueform
from .levels import OutputLimits

_UNVERIFIED = (
    "two generators together are not verified on hardware; check all outputs with an "
    "oscilloscope before connecting an LED"
)


class GeneratorPair:
    """The leader drives the first LEDs. Whatever fails on one, both go off."""

    def __init__(self, leader: Generator, follower: Generator) -> None:
        if not (isinstance(leader, Trueform) and isinstance(follower, Trueform)):
            raise VlcError(
                f"the {leader.model} and the {follower.model} cannot be started together, which "
                "takes two of the 33600A or 33500B series; write their files with "
                "`gr_vlc waveform`, load them by hand, and decode with `gr_vlc replay`"
            )
        if leader.identity == follower.identity:
            raise VlcError(f"both addresses lead to one generator, {leader.identity}; name two")
        self._both = (leader, follower)
        self.model = f"{leader.model} and {follower.model} pair"
        self.identity = f"{leader.identity} and {follower.identity}"
        self.leader_channels = leader.channel_count
        self.channel_count = leader.channel_count + follower.channel_count
        self.highest_held_rate_hz = min(each.highest_held_rate_hz for each in self._both)

    def capacity(self, sample_rate_hz: float, *, experimental: bool = False) -> int:
        return min(each.capacity(sample_rate_hz) for each in self._both)

    def describe_limits(self) -> str:
        return ", and ".join(dict.fromkeys(each.describe_limits() for each in self._both))

    def play(
        self, volts: ArrayLike, sample_rate_hz: float, limits: OutputLimits, *, hold: bool = False
    ) -> dict[str, Any]:
        """As `Generator.play`. The follower starts late by its trigger latency."""
        leader, follower = self._both
        first, rest = np.split(np.asarray(volts), [self.leader_channels])
        hold = hold and sample_rate_hz <= self.highest_held_rate_hz
        with self._off_on_failure():
            if not len(rest):
                raise VlcError(f"{len(first)} LEDs fit the first generator; give --awg once")
            # The leader's reset may disturb the follower's clock and trigger.
            follower.off()
            leader.role, follower.role = "leader", "follower"
            settings = leader.play(first, sample_rate_hz, limits, hold=hold)
            settings["follower"] = follower.play(rest, sample_rate_hz, limits, hold=hold)
            leader.trigger()
        return {**settings, "warnings": [_UNVERIFIED], "verified_on_hardware": False}

    def off(self) -> None:
        self._on_each(Trueform.off)

    def close(self) -> None:
        self._on_each(Trueform.close)

    def _on_each(self, act: Callable[[Trueform], None]) -> None:
        """Reaches the second whatever the first raises."""
        raised: list[BaseException] = []
        for generator in self._both:
            try:
                act(generator)
            except BaseException as error:
                raised.append(error)
        if failures := [error for error in raised if isinstance(error, InstrumentError)]:
            raise InstrumentError("; ".join(map(str, failures))) from failures[0]
        if raised:
            raise raised[0]

    @contextlib.contextmanager
    def _off_on_failure(self) -> Iterator[None]:
        try:
            yield
        except BaseException as cause:
            try:
                self.off()
            except InstrumentError as error:
                first = str(cause) or type(cause).__name__
                raise InstrumentError(f"{error} (after: {first})") from cause
            raise
