"""The time base behind a column of times, telling rounded times from missing rows.

A rounded time says that the true one lay within half a rounding step of it. The column is intact
if some even grid passes through all those ranges, and such grids bound the sample interval.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import VlcError

Times = NDArray[np.float64]
Place = Callable[[int], str]  # names a row for a message, as in "line 12"

_BLOCK_ROWS = 2**16
_FITTED_ROWS = 2**14
# In intervals. Instruments compute times in float32; a missing row strays by a whole interval.
_JITTER = 0.15
# In rounding steps. Instruments that state the interval may write only five digits of each time,
# which a spreadsheet then rounds again.
_SECOND_ROUNDING = 0.006
# Times that leave the interval more uncertain than this do not fix the rate.
_MAX_UNCERTAINTY = 1e-4
_MAX_UNCERTAINTY_IF_ROUND = 1e-3
_MIN_TIMES_IN_DECADE = 20
_LOWEST_DECADE, _HIGHEST_DECADE = -60, 30


class _Rounding:
    """The step to which times were rounded, which depends on their size."""

    def __init__(self, times: Times, precision: float) -> None:
        self._precision = precision
        if times.size > _BLOCK_ROWS:
            # A fixed stride could fall in step with the pattern of rounding errors.
            times = times[np.random.default_rng(0).integers(times.size, size=_BLOCK_ROWS)]
        times = np.unique(times[times != 0])
        decades = _decade(times)
        sizes = 10.0 ** np.arange(_LOWEST_DECADE, _HIGHEST_DECADE + 1)
        # Either to so many significant digits, or to so many decimals.
        relative = _common_unit(times / sizes[decades], 1.0)
        self._steps = np.maximum(
            sizes * relative, _common_unit(times, sizes[decades.max(initial=0)])
        )
        # Spreadsheets change from one to the other with the size of the number.
        for decade in np.flatnonzero(np.bincount(decades) >= _MIN_TIMES_IN_DECADE):
            self._steps[decade] = _common_unit(times[decades == decade], sizes[decade])

    def step_at(self, times: Times) -> Times:
        return np.maximum(self._steps[_decade(times)], np.abs(times) * max(self._precision, 1e-15))


class _Ranges(NamedTuple):
    """The earliest and latest that the true times of some rows can have been."""

    rows: NDArray[np.int64]
    earliest: Times
    latest: Times

    def widened(self, margin: float | Times) -> "_Ranges":
        return _Ranges(self.rows, self.earliest - margin, self.latest + margin)

    def starts(self, interval: float) -> tuple[float, float]:
        """The least and greatest start of a grid with this interval. They cross if none fits."""
        grid = interval * self.rows
        return float((self.earliest - grid).max()), float((self.latest - grid).min())

    def misfit(self, interval: float) -> float:
        least, greatest = self.starts(interval)
        return least - greatest

    def best_interval(self, rough: float) -> float:
        def is_too_short(interval: float) -> bool:
            grid = interval * self.rows
            late, early = (self.earliest - grid).argmax(), (self.latest - grid).argmin()
            return bool(self.rows[late] > self.rows[early])

        return _boundary(is_too_short, 0.0, 4 * rough)


def is_row_count(interval: float | None) -> bool:
    """With no unit stated, steps this long are a count of rows and not seconds."""
    return interval is not None and interval > 0.99


def streamed_time_base(
    blocks: Callable[[], Iterator[Times]], count: int, place: Place, precision: float
) -> tuple[float | None, float]:
    """As `time_base`, but holding the times in memory only if they are not plainly even."""
    ends = [(float(block[0]), float(block[-1])) for block in blocks()]
    start, end = ends[0][0], ends[-1][1]
    if -1e30 < start < end < 1e30 and _is_plainly_even(blocks(), start, end, count):
        return (end - start) / (count - 1), start
    times, first = np.empty(count), 0
    for block in blocks():
        times[first : first + block.size] = block
        first += block.size
    return time_base(times, place, precision=precision)


def time_base(
    times: Times, place: Place, stated: float | None = None, precision: float = 0.0
) -> tuple[float | None, float]:
    """Interval (None if the times are too coarse to give one) and start of evenly spaced times.

    A `stated` interval is preferred if the times allow it. `precision` is that of binary times.
    """
    _require_forward(times, place)
    start, end = float(times[0]), float(times[-1])
    if end - start < 1e-30:
        return None, start
    rough = (end - start) / (times.size - 1)
    if _is_plainly_even((block for _, block in _blocks(times)), start, end, times.size):
        agrees = stated and abs(stated - rough) * times.size < rough / 100
        return stated if agrees else rough, start

    _require_no_gap_in_exact_times(times, place)
    rounding = _Rounding(times, precision)
    best = rough
    for _ in range(1 if times.size <= _FITTED_ROWS else 3):
        ranges = _tightest_ranges(times, rounding, best)
        best = ranges.best_interval(rough)
    lenient = ranges.widened(_JITTER * best)
    if stated:
        lenient = lenient.widened(_SECOND_ROUNDING * (ranges.latest - ranges.earliest))
    if lenient.misfit(lenient.best_interval(rough)) > 0:
        raise _uneven(times, rounding, rough, place)
    ranges = ranges.widened(max(ranges.misfit(best), 0.0) + 1e-6 * rough)
    interval = _likeliest_interval(ranges, best, stated)
    if interval is None:
        return None, start
    least, greatest = ranges.starts(interval)
    is_exact = abs(start - (least + greatest) / 2) < interval / 100
    return interval, start if is_exact else (least + greatest) / 2


def _likeliest_interval(ranges: _Ranges, best: float, stated: float | None) -> float | None:
    shortest, longest = (
        _boundary(lambda interval: ranges.misfit(interval) <= 0, best, limit)
        for limit in (0.0, 4 * best)
    )
    if stated and shortest <= stated <= longest:
        return stated
    middle = (shortest + longest) / 2
    if middle < 1e-30:
        return None
    uncertainty = (longest - shortest) / 2 / middle
    # Most instruments use a round interval or rate, so one that explains every time wins.
    for decimals in range(5):
        # The more digits, the sooner such a number would turn up by chance.
        limit = (
            min(_MAX_UNCERTAINTY, 0.01 * 10.0**-decimals) if decimals else _MAX_UNCERTAINTY_IF_ROUND
        )
        if uncertainty > limit:
            break
        for interval in (float(f"{middle:.{decimals}e}"), 1 / float(f"{1 / middle:.{decimals}e}")):
            if shortest <= interval <= longest:
                return interval
    return middle if uncertainty <= _MAX_UNCERTAINTY else None


def _boundary(holds: Callable[[float], bool], inside: float, outside: float) -> float:
    for _ in range(50):
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if holds(middle) else (inside, middle)
    return inside


def _tightest_ranges(times: Times, rounding: _Rounding, interval: float) -> _Ranges:
    """Of each run of rows, the two that most confine a grid of about this interval."""
    run = min(1 << ((times.size - 1) // _FITTED_ROWS).bit_length(), _BLOCK_ROWS)
    picked = []
    for first, block in _blocks(times):
        half, error = rounding.step_at(block) / 2, block - interval * np.arange(block.size)
        for tightness in (error - half, -error - half):
            runs = np.pad(tightness, (0, -block.size % run), constant_values=-np.inf)
            picked.append(first + np.arange(0, block.size, run) + runs.reshape(-1, run).argmax(1))
    rows = np.unique(np.concatenate(picked)).astype(np.int64)
    half = rounding.step_at(times[rows]) / 2
    return _Ranges(rows, times[rows] - half, times[rows] + half)


def _blocks(times: Times, overlap: int = 0) -> Iterator[tuple[int, Times]]:
    for first in range(0, times.size - overlap, _BLOCK_ROWS):
        yield first, times[first : first + _BLOCK_ROWS + overlap]


def _is_plainly_even(blocks: Iterator[Times], start: float, end: float, count: int) -> bool:
    """Whether the two ends alone give the interval, to well under 1 ppm."""
    interval, first, is_even = (end - start) / (count - 1), 0, True
    allowed = interval * min(0.01, 1e-8 * count)
    for block in blocks:
        grid = start + interval * np.arange(first, first + block.size)
        is_even = is_even and bool((np.abs(block - grid) < allowed).all())
        first += block.size
    return is_even


def _require_forward(times: Times, place: Place) -> None:
    usable = (times > -1e30) & (times < 1e30)
    if not usable.all():
        row = int(usable.argmin())
        raise VlcError(f"{place(row)}: {times[row]:g} is not a time; correct or remove it")
    backward = times[1:] < times[:-1]
    if backward.any():
        row = int(backward.argmax()) + 1
        raise VlcError(
            f"{place(row)}: time goes back from {times[row - 1]:.10g} to {times[row]:.10g}; "
            "the times must be those of one record (save segments as .bin), and a first column "
            "that is not time needs a channel's name, such as CH1"
        )


def _require_no_gap_in_exact_times(times: Times, place: Place) -> None:
    """1, 2, 4, 5 ns could be rounded from steps of 1.3 ns, but a missing row is far likelier."""
    steps = np.sort(np.diff(times[:_BLOCK_ROWS]))
    usual = float(steps[(steps.size - 1) // 2])
    if usual < 1e-30:
        return
    odd_rows: list[int] = []
    for first, block in _blocks(times, overlap=1):
        multiples = np.diff(block) / usual
        whole = np.rint(multiples)
        odd_rows += (first + 1 + np.flatnonzero(whole != 1)).tolist()
        if np.abs(multiples - whole).max() > 1e-4 or len(odd_rows) > max(3, times.size // 200):
            return
    if odd_rows:
        raise _gap(times, odd_rows[0], usual, place)


def _gap(times: Times, row: int, interval: float, place: Place) -> VlcError:
    return VlcError(
        f"{place(row)}: time goes from {times[row - 1]:.10g} to {times[row]:.10g} but the usual "
        f"step is {interval:.4g}, so rows are missing or repeated; export the capture again "
        "unedited, with all the digits of its times"
    )


def _uneven(times: Times, rounding: _Rounding, interval: float, place: Place) -> VlcError:
    jumps, strays = [], []
    for first, block in _blocks(times, overlap=1):
        half = rounding.step_at(block) / 2
        jump = np.abs(np.diff(block) - interval) - half[1:] - half[:-1]
        stray = np.abs(block - times[0] - interval * np.arange(first, first + block.size)) - half
        jumps.append((float(jump.max()), first + int(jump.argmax()) + 1))
        strays.append((float(stray.max()), first + int(stray.argmax())))
    if max(jumps)[0] > interval / 2:
        return _gap(times, max(jumps)[1], interval, place)
    return VlcError(
        f"the times are not evenly spaced ({place(max(strays)[1])} is farthest from a constant "
        "rate), so rows may be missing; export the capture again unedited"
    )


def _decade(times: Times) -> NDArray[np.int64]:
    """Counted from the lowest."""
    exponents = np.floor(np.log10(np.maximum(np.abs(times), 10.0**_LOWEST_DECADE)) + 1e-13)
    return np.asarray(exponents - _LOWEST_DECADE, np.int64)


def _common_unit(values: Times, largest: float) -> float:
    """The greatest power of ten that all values are multiples of, or 0."""
    for unit in largest * 10.0 ** -np.arange(13):
        if np.allclose(values / unit, np.rint(values / unit), rtol=1e-14, atol=0):
            return float(unit)
    return 0.0
