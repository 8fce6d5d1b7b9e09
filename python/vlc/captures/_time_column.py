"""The time base behind a column of times, telling rounded times from missing rows."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import VlcError

Times = NDArray[np.float64]

_BLOCK_ROWS = 2**16
_FITTED_ROWS = 2**17
# A column that spans fewer rounding steps than this does not fix the rate.
_MIN_ROUNDING_STEPS = 50


class _Rounding(NamedTuple):
    """How times were written: to so many significant digits, or in multiples of a unit."""

    digits: int
    unit: float

    def step_at(self, times: Times) -> Times:
        return np.maximum(_decade(times) * 10.0 ** (1 - self.digits), self.unit)


def time_base(times: Times, line_of: Callable[[int], int]) -> tuple[float | None, float]:
    """Interval (None if the times are too coarse to give one) and start of evenly spaced times."""
    _require_forward(times, line_of)
    start, span = float(times[0]), float(times[-1] - times[0])
    if span < 1e-30:
        return None, start
    interval = span / (times.size - 1)
    if all(np.abs(error).max() < interval / 100 for _, error in _errors(times, interval, start)):
        return interval, start

    rows = _rows_to_fit(times.size)
    rounding = _rounding_of(times[rows])
    _require_even_steps(times, interval, rounding, line_of)
    if span < _MIN_ROUNDING_STEPS * rounding.step_at(times[[0, -1]]).max():
        return None, start
    interval, start = _fit_grid(rows, times[rows], interval, rounding)
    for first, error in _errors(times, interval, start):
        allowed = 0.55 * rounding.step_at(times[first : first + error.size]) + interval / 4
        if (strays := np.abs(error) > allowed).any():
            raise VlcError(
                f"the times are not evenly spaced (line {line_of(first + int(strays.argmax()))} "
                "is the first to stray from a constant rate); export the capture again unedited"
            )
    return interval, start


def _fit_grid(
    rows: NDArray[np.int64], times: Times, rough_interval: float, rounding: _Rounding
) -> tuple[float, float]:
    """The interval and start of the even grid that the rounded times most likely came from."""
    grain, origin = rounding.step_at(times), times.min()
    # Rows near zero keep more decimals than the two ends, so they count for more.
    weights = rough_interval / np.maximum(grain, rough_interval / 10)
    slope, shift = np.polyfit(rows, (times - origin) / rough_interval, 1, w=weights)
    fitted = float(slope * rough_interval)
    # Most instruments use a round interval, so one that explains every time beats the fit.
    for decimals in range(4):
        interval = float(f"{fitted:.{decimals}e}")
        starts = times - interval * rows
        earliest, latest = (starts - grain / 2).max(), (starts + grain / 2).min()
        if earliest <= latest + interval / 1000:
            return interval, float(earliest + latest) / 2
    return fitted, float(origin + shift * rough_interval)


def _require_forward(times: Times, line_of: Callable[[int], int]) -> None:
    usable = (times > -1e30) & (times < 1e30)
    if not usable.all():
        row = int(usable.argmin())
        raise VlcError(f"line {line_of(row)}: {times[row]:g} is not a time; correct or remove it")
    backward = times[1:] < times[:-1]
    if backward.any():
        row = int(backward.argmax()) + 1
        raise VlcError(
            f"line {line_of(row)}: time goes back from {times[row - 1]:.10g} to {times[row]:.10g}; "
            "the first column must be the times of one record (save segments as .bin)"
        )


def _require_even_steps(
    times: Times, interval: float, rounding: _Rounding, line_of: Callable[[int], int]
) -> None:
    # One missing row makes a step of 2 (n - 1) / n mean intervals.
    longest = 1.9 * interval * (times.size - 1) / times.size
    # Rounding is an excuse only where it is clearly coarser than the interval.
    coarse = 1.2 * interval * times.size / (times.size - 1)
    worst_error, worst_row = 0.0, 0
    for first in range(0, times.size - 1, _BLOCK_ROWS):
        block = times[first : first + _BLOCK_ROWS + 1]
        steps, grain = np.diff(block), rounding.step_at(block)
        grain = np.maximum(grain[1:], grain[:-1])
        uneven = np.where(
            grain < coarse,
            (steps > longest) | (steps < interval / 4),
            steps > grain + interval,
        )
        errors = np.abs(steps - interval) * uneven
        if errors.max() > worst_error:
            worst_error, worst_row = float(errors.max()), first + int(errors.argmax()) + 1
    if worst_row:
        raise VlcError(
            f"line {line_of(worst_row)}: time goes from {times[worst_row - 1]:.10g} to "
            f"{times[worst_row]:.10g} but the mean step is {interval:.4g}, so rows are missing or "
            "repeated; export the capture again unedited, with all the digits of its times"
        )


def _errors(times: Times, interval: float, start: float) -> Iterator[tuple[int, Times]]:
    """The first row of each block, and how far the block's times are from an even grid."""
    for first in range(0, times.size, _BLOCK_ROWS):
        block = times[first : first + _BLOCK_ROWS]
        yield first, block - (start + interval * np.arange(first, first + block.size))


def _rows_to_fit(count: int) -> NDArray[np.int64]:
    if count <= _FITTED_ROWS:
        return np.arange(count, dtype=np.int64)
    # A fixed stride could fall in step with the pattern of rounding errors.
    return np.append(np.random.default_rng(0).integers(count, size=_FITTED_ROWS), [0, count - 1])


def _rounding_of(times: Times) -> _Rounding:
    times = times[times != 0]
    decades = _decade(times)
    digits = next((n for n in range(1, 13) if _all_whole(times / decades * 10.0 ** (n - 1))), 16)
    units = float(decades.max()) * 10.0 ** -np.arange(13)
    return _Rounding(digits, next((float(u) for u in units if _all_whole(times / u)), 0.0))


def _decade(times: Times) -> Times:
    exponents = np.floor(np.log10(np.maximum(np.abs(times), 1e-60)) + 1e-13)
    return np.asarray(10.0**exponents)


def _all_whole(values: Times) -> bool:
    return bool(np.allclose(values, np.rint(values), rtol=1e-14, atol=0))
