"""How much light a signal takes."""

import functools
import math

import numpy as np
from numpy.typing import NDArray

from .. import _native
from ..link import Link, layout_of, native_link

_MOMENT_SAMPLES = 2**18  # enough for 0.01 dB


@functools.lru_cache(maxsize=16)
def intensity_moments(link: Link) -> tuple[float, NDArray[np.float64]]:
    """Of a spatial scheme's data before `drive.rms`: the mean summed over LEDs, and E[x xT]."""
    bits = _MOMENT_SAMPLES // link.ofdm.fft_size * int(layout_of(link).symbol_bits)
    pattern = np.unpackbits(_native.prbs(0, (bits + 7) // 8), count=bits)
    light = _native.spatial_modulate(native_link(link), pattern).astype(float)
    return float(light.mean(axis=1).sum()), light @ light.T / light.shape[1]


def light_figures(drive: NDArray[np.float32]) -> dict[str, float]:
    """The mean level summed over LEDs, and the worst LED's peak over mean squared level."""
    peak_to_mean = max(
        float(np.abs(led).max()) ** 2 / max(float(np.mean(led**2, dtype=float)), 1e-300)
        for led in drive
    )
    return {
        "mean_optical_power": float(drive.mean(axis=1, dtype=float).sum()),
        "papr_db": 10 * math.log10(max(peak_to_mean, 1)),
    }
