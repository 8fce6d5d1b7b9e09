"""What an oscilloscope is asked for, and what it gives."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import VlcError
from ..settings import checked, choice, count, number, one_or_each


@dataclass(frozen=True)
class ScopeSetup:
    """`trigger` is "auto" to capture whether or not an edge comes, "channel" to wait for an edge
    on the first of `channels` (by default at the signal's middle), or "external" to wait for the
    generator's sync output.
    """

    channels: tuple[int, ...]
    duration_s: float
    min_sample_rate_hz: float
    input_ohms: float = 50.0
    coupling: str = "dc"
    trigger: str = "auto"
    trigger_level_volts: float | None = None
    trigger_timeout_s: float = 10.0

    def __post_init__(self) -> None:
        converters = {
            "channels": one_or_each(count),
            "duration_s": number(1e-9, 100),
            "min_sample_rate_hz": number(0, 1e12),
            "input_ohms": number(),
            "coupling": choice("dc", "ac"),
            "trigger": choice("auto", "channel", "external"),
            "trigger_timeout_s": number(1e-3, 86400),
        }
        if self.trigger_level_volts is not None:
            converters["trigger_level_volts"] = number()
        for name, convert in converters.items():
            object.__setattr__(self, name, checked(name, getattr(self, name), convert))
        if 0 in self.channels or len(set(self.channels)) < len(self.channels):
            raise VlcError(f"channels is {self.channels}; number them from 1 and name each once")
        if self.input_ohms not in (50, 1e6):
            raise VlcError(f"input_ohms is {self.input_ohms:g}; it must be 50 or 1e6")


@dataclass(frozen=True, eq=False)
class Acquisition:
    """One record of every channel, from one trigger.

    volts = code * volts_per_code + offset_volts. `start_time` is that of the first point, in
    seconds after the trigger, and `clipped` is each channel's share of points at the rails.
    """

    codes: NDArray[np.int8]  # [channel, point]
    volts_per_code: tuple[float, ...]
    offset_volts: tuple[float, ...]
    sample_rate_hz: float
    start_time: float
    names: tuple[str, ...]
    clipped: tuple[float, ...]
    settings: dict[str, Any]

    def volts(self) -> NDArray[np.float32]:
        volts = self.codes.astype(np.float32)
        volts *= np.array(self.volts_per_code, np.float32)[:, None]
        volts += np.array(self.offset_volts, np.float32)[:, None]
        return volts
