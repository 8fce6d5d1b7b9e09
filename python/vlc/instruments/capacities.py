"""The rates and lengths that each generator can play, known from its model alone."""

import math
from typing import Protocol

AFG_ADVANCED_PEAK_VOLTS = 2.5

_TRUEFORM_LOWEST_RATE_HZ = 1e-6
# The default waveform stays in memory after it is cleared, and memory is given out in blocks.
_TRUEFORM_RESERVED_POINTS = 1024
# By the model's first four digits: highest sample rate, points, and points with option MEM.
_TRUEFORM_LIMITS = {
    "3362": (1e9, 2**22, 2**26),
    "3361": (660e6, 2**22, 2**26),
    "3352": (250e6, 2**20, 16_000_000),
    "3351": (160e6, 2**20, 16_000_000),
}
# With the filter off, by the model's first three digits.
_TRUEFORM_HELD_RATE_HZ = {"336": 250e6, "335": 62.5e6}

_BASIC_POINTS = 131072
_BASIC_CLOCK_HZ = 250e6
_FAST_CLOCK_POINTS = 16383
_ADVANCED_POINTS = 16_000_000
# Below this the frequency's resolution of 1 uHz would make the rate inexact.
_AFG_LOWEST_RATE_HZ = 1e6
_AFG_FASTEST_CLOCK_HZ = {"AFG3102": 250e6, "AFG3105": 500e6}


class Player(Protocol):
    """What a waveform has to fit: a generator, connected or not, or a file format."""

    model: str
    channel_count: int
    highest_held_rate_hz: float  # above it, samples are interpolated

    def capacity(self, sample_rate_hz: float, *, experimental: bool = False) -> int: ...

    def describe_limits(self) -> str: ...


class TrueformCapacity:
    def __init__(self, model: str, has_more_memory: bool = False) -> None:
        self.model = model
        self.channel_count = int(model[4])
        self.highest_held_rate_hz = _TRUEFORM_HELD_RATE_HZ[model[:3]]
        self._highest_rate_hz, standard, extended = _TRUEFORM_LIMITS[model[:4]]
        self._points = (extended if has_more_memory else standard) - _TRUEFORM_RESERVED_POINTS

    def capacity(self, sample_rate_hz: float, *, experimental: bool = False) -> int:
        in_range = _TRUEFORM_LOWEST_RATE_HZ <= sample_rate_hz <= self._highest_rate_hz
        return self._points if in_range else 0

    def describe_limits(self) -> str:
        return (
            f"the {self.model} plays up to {self._points} points a channel "
            f"at up to {self._highest_rate_hz / 1e6:g} MSa/s"
        )


class AfgCapacity:
    """`advanced_needs` names what is lacking for Advanced mode, if anything is."""

    highest_held_rate_hz = math.inf

    def __init__(self, model: str, advanced_needs: str = "") -> None:
        self.model = model
        self.channel_count = int(model[-1])
        self._fastest_clock_hz = _AFG_FASTEST_CLOCK_HZ.get(model[:-1], 1e9)
        self._advanced_needs = advanced_needs

    def capacity(self, sample_rate_hz: float, *, experimental: bool = False) -> int:
        if not _AFG_LOWEST_RATE_HZ <= sample_rate_hz <= self._fastest_clock_hz:
            return 0
        if experimental and not self._advanced_needs:
            return _ADVANCED_POINTS
        # Basic mode's clock is fixed, so every point must last a whole number of its ticks.
        if _divides(sample_rate_hz, _BASIC_CLOCK_HZ):
            return _BASIC_POINTS
        return _FAST_CLOCK_POINTS if _divides(sample_rate_hz, self._fastest_clock_hz) else 0

    def describe_limits(self) -> str:
        fastest = f"{self._fastest_clock_hz / 1e6:g} MSa/s"
        condition = f", but only with {self._advanced_needs}" if self._advanced_needs else ""
        return (
            f"from {_AFG_LOWEST_RATE_HZ / 1e6:g} MSa/s up, the {self.model} plays {_BASIC_POINTS} "
            f"points a channel at {_BASIC_CLOCK_HZ / 1e6:g} MSa/s divided by a whole number, or "
            f"{_FAST_CLOCK_POINTS} at {fastest} divided by one; its experimental Advanced mode "
            f"plays {_ADVANCED_POINTS} at any rate up to {fastest}{condition}"
        )


def _divides(rate_hz: float, clock_hz: float) -> bool:
    return math.isclose(clock_hz / rate_hz, round(clock_hz / rate_hz), rel_tol=1e-12)
