"""What a capture is made of, whichever format it came from."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ..errors import VlcError

Kind = Literal["analog", "digital", "envelope"]

# Instruments write 9.9e37 for a sample that is out of range.
OVER_RANGE = 1e30
# Long arrays are worked on in blocks of this size, so that temporaries take little memory.
BLOCK_POINTS = 2**16


@dataclass(frozen=True, eq=False)
class Channel:
    """One input of the oscilloscope: volts, or logic codes if it is digital."""

    name: str
    kind: Kind
    values: NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class Record:
    """One trigger: channels of equal length on one time base, in hertz and seconds."""

    sample_rate_hz: float
    start_time: float
    channels: tuple[Channel, ...]
    source: str

    def samples(self) -> NDArray[np.float32]:
        """Volts as [analog channel, point], refusing data that is unfit to demodulate."""
        return np.stack(self.signals())

    def signals(self) -> tuple[NDArray[np.float32], ...]:
        """The rows of `samples`, checked alike, but the record's own arrays and not a copy."""
        signals = [channel for channel in self.channels if channel.kind != "digital"]
        if not signals:
            names = ", ".join(channel.name for channel in self.channels)
            raise VlcError(
                f"{self.source}: no analog channel, only digital ones ({names}); "
                "save or choose the channels that the photodiodes are on"
            )
        # Damage can leave a signalling NaN, of which NumPy would warn.
        with np.errstate(invalid="ignore"):
            for channel in signals:
                self._require_fit_to_demodulate(channel)
        return tuple(np.ascontiguousarray(channel.values, np.float32) for channel in signals)

    def _require_fit_to_demodulate(self, channel: Channel) -> None:
        if channel.kind == "envelope":
            raise VlcError(
                f"{self.source}: channel {channel.name} holds envelope (peak-detect) data, which "
                "cannot be demodulated; capture again in normal (sample) mode"
            )
        values = channel.values
        # The extremes need no temporary array, and a NaN fails both comparisons.
        if not values.size or (values.min() >= -OVER_RANGE and values.max() <= OVER_RANGE):
            return
        first = affected = 0
        for start in reversed(range(0, values.size, BLOCK_POINTS)):
            found = np.flatnonzero(~(np.abs(values[start : start + BLOCK_POINTS]) <= OVER_RANGE))
            if found.size:
                first, affected = start + int(found[0]), affected + found.size
        if affected:
            raise VlcError(
                f"{self.source}: channel {channel.name} is NaN or over range at point {first} "
                f"(value {values[first]:g}; {affected} of {values.size} points affected); "
                "widen the vertical range and capture again"
            )


@dataclass(frozen=True, eq=False)
class Capture:
    """One record, or one for each segment of a segmented acquisition."""

    records: tuple[Record, ...]


@dataclass(frozen=True, eq=False)
class Trace:
    """A channel as a reader found it, with None for timing that the file does not give."""

    channel: Channel
    interval: float | None
    start_time: float | None
    is_named: bool = True  # False where the file stores no name and the reader made one up


def numbered_traces(volts: Sequence[NDArray[np.float32]], interval: float | None) -> list[Trace]:
    return [
        Trace(Channel(str(number), "analog", values), interval, None, is_named=False)
        for number, values in enumerate(volts, 1)
    ]


# Indexed [record][channel]. Every record has the same channel names in the same order.
Segments = list[list[Trace]]
