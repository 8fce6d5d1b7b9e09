"""An oscilloscope's front end and 8-bit converter."""

import dataclasses
import functools

import numpy as np
from numpy.typing import NDArray

from .optics import Detected

CLIPPED_CODE = 127
_FRONT_END_NOISE_CODES = 0.3
_CHUNK_POINTS = 1 << 15  # small enough to stay in the processor's cache


@dataclasses.dataclass(frozen=True)
class Vertical:
    """Volts shown are `(code - position_codes) * volts_per_code + offset`."""

    volts_per_code: float
    offset: float
    position_codes: float
    probe_factor: float
    is_terminated: bool
    is_inverted: bool
    coupling: str
    bandwidth_hz: float

    @property
    def gain(self) -> float:
        """From a detector's volts into 50 ohms to the volts shown."""
        if self.coupling == "GND":
            return 0.0
        return (
            self.probe_factor * (1 if self.is_terminated else 2) * (-1 if self.is_inverted else 1)
        )

    def shown_dc(self, detected: Detected) -> float:
        return self.gain * detected.offset if self.coupling == "DC" else 0.0


@dataclasses.dataclass(frozen=True)
class Horizontal:
    """`first_s` is the first point's time after the trigger."""

    rate_hz: float
    points: int
    first_s: float


@dataclasses.dataclass(frozen=True)
class Trace:
    """One channel of a record. It is sampled when first needed, since many are never read."""

    horizontal: Horizontal
    vertical: Vertical
    mode: str
    detected: Detected
    start_s: float
    step_s: float
    seed: tuple[int, ...]

    @functools.cached_property
    def codes(self) -> NDArray[np.int8]:
        detected, vertical = self.detected, self.vertical
        random = np.random.Generator(np.random.SFC64(self.seed))
        gain = vertical.gain / vertical.volts_per_code
        zero = (vertical.shown_dc(detected) - vertical.offset) / vertical.volts_per_code
        codes = np.empty(self.horizontal.points, np.int8)
        for first in range(0, len(codes), _CHUNK_POINTS):
            count = min(_CHUNK_POINTS, len(codes) - first)
            values = detected.read(self.start_s + first * self.step_s, self.step_s, count)
            detector_noise = gain * detected.noise_rms(values, self.horizontal.rate_hz)
            noise = random.standard_normal(count, np.float32)
            noise *= np.hypot(detector_noise, _FRONT_END_NOISE_CODES)
            values *= gain
            values += noise
            values += zero + vertical.position_codes
            np.clip(values, -CLIPPED_CODE, CLIPPED_CODE, out=values)
            codes[first : first + count] = np.rint(values, out=values)
        return codes

    def points(self, chosen: range) -> NDArray[np.int8]:
        codes = self.codes[chosen.start : chosen.stop : chosen.step]
        if self.mode in ("PEAK", "PEAKdetect", "ENVelope"):
            # Each pair of points becomes its minimum and its maximum.
            paired = len(codes) // 2 * 2
            pairs = np.sort(codes[:paired].reshape(-1, 2), axis=1)
            return np.append(pairs, codes[paired:])
        return codes
