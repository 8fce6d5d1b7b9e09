"""16-bit PCM WAV, with levels 0 and 1 at the ends of its range."""

import math
import wave
from typing import BinaryIO

import numpy as np

from ..errors import VlcError
from ..modem.sending import MAX_SAMPLES
from ._model import Waveform

_SAMPLE_BYTES = 2
_FULL_SCALE = 32767
_MOST_BYTES_PER_SECOND = 2**32 - 1
# A hundredth of a sample over a loop of a million.
_RATE_TOLERANCE = 1e-8
_SAMPLES_AT_ONCE = 2**18


class WavCapacity:
    """The header counts whole samples and bytes a second, each in 32 bits."""

    highest_held_rate_hz = math.inf

    def __init__(self, leds: int) -> None:
        self.model = "WAV format"
        self.channel_count = leds
        self._highest_rate_hz = _MOST_BYTES_PER_SECOND // (_SAMPLE_BYTES * leds)

    def capacity(self, sample_rate_hz: float, *, experimental: bool = False) -> int:
        stored = round(sample_rate_hz)
        is_exact = math.isclose(stored, sample_rate_hz, rel_tol=_RATE_TOLERANCE)
        fits = is_exact and stored <= self._highest_rate_hz
        return MAX_SAMPLES // self.channel_count if fits else 0

    def describe_limits(self) -> str:
        return (
            f"with {self.channel_count} channels it takes {MAX_SAMPLES // self.channel_count} "
            f"samples at a whole number of Sa/s up to {self._highest_rate_hz}"
        )


def write_wav(file: BinaryIO, waveform: Waveform) -> None:
    drive = waveform.drive
    if drive.min() < 0 or drive.max() > 1:
        raise VlcError(
            f"the drive spans {drive.min():.4g} to {drive.max():.4g}, and a WAV file holds 0 to 1; "
            "keep drive.clip_low and drive.clip_high within that, or choose another format"
        )
    with wave.open(file, "wb") as sound:
        sound.setnchannels(len(drive))
        sound.setsampwidth(_SAMPLE_BYTES)
        sound.setframerate(round(waveform.sample_rate_hz))
        sound.setnframes(waveform.samples)
        for first in range(0, waveform.samples, _SAMPLES_AT_ONCE):
            levels = drive[:, first : first + _SAMPLES_AT_ONCE].T.astype(float)
            sound.writeframesraw(np.rint((2 * levels - 1) * _FULL_SCALE).astype("i2").tobytes())
