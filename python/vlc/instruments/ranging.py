"""Choosing a channel's scale and offset from what its last record showed."""

from dataclasses import dataclass

# The screen is eight divisions high on every model.
_HALF_SCREEN = 4.0
# The next record of a noise-like signal may have higher peaks than this one.
_FILL = 0.8
_LEAST_FILL = 0.6
_MOST_FILL = 0.92
_WIDENING = 4.0
SMALLEST_SCALE = 1e-3
LARGEST_SCALE = 5.0


@dataclass(frozen=True)
class Window:
    """A channel's volts per division, and the voltage at the middle of its screen."""

    scale: float
    offset: float

    def reach(self, low: float, high: float) -> float:
        """How far a signal goes from the middle, where 1 is the edge of the screen."""
        return max(high - self.offset, self.offset - low) / (_HALF_SCREEN * self.scale)

    def holds(self, low: float, high: float) -> bool:
        return self.reach(low, high) <= _MOST_FILL

    def is_filled_by(self, low: float, high: float) -> bool:
        return self.holds(low, high) and high - low >= _LEAST_FILL * 2 * _HALF_SCREEN * self.scale

    def widened(self) -> "Window":
        return Window(min(self.scale * _WIDENING, LARGEST_SCALE), self.offset)


def window_for(low: float, high: float) -> Window:
    scale = (high - low) / (2 * _HALF_SCREEN * _FILL)
    return Window(min(max(scale, SMALLEST_SCALE), LARGEST_SCALE), (low + high) / 2)
