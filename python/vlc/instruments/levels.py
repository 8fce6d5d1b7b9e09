"""The voltages that an LED may see, and a waveform's place within them."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..errors import VlcError
from ..settings import checked, number

SOURCE_OHMS = 50.0
# Both families give at least 1 mV peak to peak into 50 ohms, so twice that into no load.
SMALLEST_SPAN_VOLTS = 2e-3


@dataclass(frozen=True)
class OutputLimits:
    """Volts across the load, which is `math.inf` ohms for a high-impedance input."""

    min_volts: float
    max_volts: float
    load_ohms: float

    def __post_init__(self) -> None:
        for name in ("min_volts", "max_volts"):
            object.__setattr__(self, name, checked(name, getattr(self, name), number()))
        if self.load_ohms != math.inf:
            load_ohms = checked("load_ohms", self.load_ohms, number(1, 1e12))
            object.__setattr__(self, "load_ohms", load_ohms)
        if self.min_volts >= self.max_volts:
            raise VlcError(
                f"min_volts is {self.min_volts:g} and max_volts is {self.max_volts:g}; "
                "the first must be the lower"
            )

    def excess(self, low: float, high: float) -> float:
        """How far a signal from `low` to `high` volts leaves the limits; 0 if it stays inside."""
        return max(self.min_volts - low, high - self.max_volts, 0.0)


def load_share(load_ohms: float) -> float:
    """The part of a generator's open-circuit voltage that falls across a load."""
    return 1 / (1 + SOURCE_OHMS / load_ohms)


@dataclass(frozen=True)
class Trace:
    """One channel's waveform. `low` and `high` are the volts at the ends of the DAC's range."""

    channel: int
    volts: NDArray[np.float64]
    low: float
    high: float
    is_held: bool = False  # played as steps, with no interpolation

    @classmethod
    def within(cls, limits: OutputLimits, channel: int, volts: NDArray[np.float64]) -> "Trace":
        """Fills the DAC's range, since instruments differ on what amplitude means otherwise."""
        low, high = float(volts.min()), float(volts.max())
        if high - low < SMALLEST_SPAN_VOLTS:
            centred = (low + high - SMALLEST_SPAN_VOLTS) / 2
            low = max(limits.min_volts, min(centred, limits.max_volts - SMALLEST_SPAN_VOLTS))
            high = low + SMALLEST_SPAN_VOLTS
        return cls(channel, volts, low, high)

    def codes(self, lowest: int, highest: int, dtype: str) -> bytes:
        steps = (self.volts - self.low) * ((highest - lowest) / (self.high - self.low))
        return bytes(np.clip(np.rint(steps + lowest), lowest, highest).astype(dtype).tobytes())
