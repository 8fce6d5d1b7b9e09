"""Periodic signals: what a generator puts out, and tables to read them at any instant."""

import dataclasses
import functools
import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Samples = NDArray[np.float32]

_MAX_DAC_POINTS = 1 << 22
_MAX_TABLE_POINTS = 1 << 24
_INTERPOLATION_ERROR = 1e-5  # of the signal's power; well below that of 8 bits


class Shape:
    """One period, with full scale at -1 and +1. Compared by identity, which is quick."""

    def __init__(self, points: ArrayLike) -> None:
        self.points: Samples = np.asarray(points, np.float32)
        self.low, self.high = float(self.points.min()), float(self.points.max())

    def __len__(self) -> int:
        return len(self.points)


@functools.cache
def standard_shape(function: str) -> Shape:
    """Functions that are not drawn here come out as a sine."""
    turns = np.arange(256) / 256
    ramp = 2 * turns - 1
    drawn = {
        "DC": 0 * turns,
        "SQUare": np.where(turns < 0.5, 1, -1),
        "PULSe": np.where(turns < 0.1, 1, -1),
        "RAMP": ramp,
        "TRIangle": 1 - 2 * np.abs(ramp),
    }
    return Shape(drawn.get(function, np.sin(2 * np.pi * turns)))


def gaussian(frequency: Floats, corner: float) -> Floats:
    """A low-pass that is 3 dB down at the corner."""
    return np.asarray(np.exp(-math.log(2) / 2 * (frequency / corner) ** 2))


@dataclasses.dataclass(frozen=True)
class Output:
    """Volts into 50 ohms are `offset + gain * shape`, held within the rails."""

    shape: Shape
    period_s: float
    gain: float
    offset: float
    rails: tuple[float, float] = (-5.0, 5.0)
    filter: str = "OFF"
    fixed_clock_hz: float | None = None
    delay_s: float = 0.0

    def extremes(self) -> tuple[float, float]:
        ends = self.offset + self.gain * np.array([self.shape.low, self.shape.high])
        low, high = np.sort(np.clip(ends, *self.rails))
        return float(low), float(high)

    def dac_volts(self) -> Floats:
        points = self.shape.points
        ticks = round(self.period_s * self.fixed_clock_hz) if self.fixed_clock_hz else math.inf
        if ticks <= _MAX_DAC_POINTS:
            # A fixed clock skips or repeats points to meet the frequency.
            count = max(int(ticks), 2)
            points = points[np.arange(count) * len(points) // count]
        elif self.filter == "OFF":
            # Repeats draw the steps, which matter only if they are slow.
            slowness = int(self.period_s * 1e9) // len(points)
            points = np.repeat(points, max(1, min(8, slowness, _MAX_DAC_POINTS // len(points))))
        return np.asarray(np.clip(self.offset + self.gain * points.astype(float), *self.rails))

    def reconstruction(self, cycles_per_point: Floats) -> Floats:
        if self.filter == "NORMal":
            return np.asarray((1 + (cycles_per_point / 0.27) ** 12) ** -0.5)
        if self.filter == "STEP":
            return gaussian(cycles_per_point, 0.13)
        return np.asarray(np.sinc(cycles_per_point))


class Loop:
    """A period, tabulated so finely that straight lines between its points will do."""

    def __init__(self, harmonics: NDArray[np.complex128], points: int, period_s: float) -> None:
        """`harmonics` is the real FFT of so many points, divided by their number."""
        power = np.abs(harmonics) ** 2
        curvature = np.sum(power * (2 * np.pi * np.arange(len(power)) / points) ** 4)
        error = curvature / 120 / max(float(power[1:].sum()), 1e-300)
        factor = math.ceil((error / _INTERPOLATION_ERROR) ** 0.25)
        size = points * max(1, min(factor, _MAX_TABLE_POINTS // points))
        if size > points and points % 2 == 0:
            # The last bin stood for both of its frequencies.
            harmonics = np.append(harmonics[:-1], harmonics[-1] / 2)
        table = np.fft.irfft(harmonics, size, norm="forward").astype(np.float32)
        self._table = np.append(table, table[0])
        self._size = size
        self.period_s = period_s
        self.low, self.high = float(table.min()), float(table.max())

    def read(self, start_s: float, step_s: float, count: int) -> Samples:
        position = np.arange(count, dtype=float)
        position *= step_s / self.period_s % 1 * self._size
        position += start_s / self.period_s % 1 * self._size
        index = position.astype(np.intp)
        position -= index
        index -= index // self._size * self._size
        before, values = self._table.take(index), self._table[1:].take(index)
        values -= before
        values *= position.astype(np.float32)
        values += before
        return np.asarray(values)
