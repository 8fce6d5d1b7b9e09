"""What the writers are given."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from ..instruments.levels import Trace
from ..link import Link
from ._panel import Panel


@dataclass(frozen=True, eq=False)
class Waveform:
    """A loop that fits its format. `link` may differ in its oversampling."""

    link: Link
    drive: NDArray[np.float32]  # [LED, sample], as fractions of the drive range
    panel: Panel | None  # for an instrument's format
    warnings: tuple[str, ...]

    @property
    def sample_rate_hz(self) -> float:
        return self.link.ofdm.sample_rate_hz

    @property
    def samples(self) -> int:
        return int(self.drive.shape[1])

    @property
    def frames(self) -> int:
        return self.samples // self.link.frame_samples


WriteLevels = Callable[[BinaryIO, Waveform], None]
# One channel, in volts as the instrument shows them, and the sample rate in hertz.
WriteTrace = Callable[[BinaryIO, Trace, float], None]
