"""Warnings about a record or a channel that still gives a result."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from ..link import Link, band_edge_hz

_CLIPPED_SHARE = 5e-4
_SINGULAR_GAP_DB = 28
# Noise in the estimate hides a wide gap when the signal is weak.
_WEAK_GAP_DB = 18
_WEAK_SNR_DB = -5


def record_warnings(
    link: Link, samples: NDArray[np.float32], sample_rate_hz: float, names: Sequence[str]
) -> Iterator[str]:
    for name, values in zip(names, samples, strict=True):
        low, high = values.min(), values.max()
        if low == high:
            yield f"{name} is constant; check its detector and cable"
            continue
        share = (np.count_nonzero(values == low) + np.count_nonzero(values == high)) / len(values)
        if share > max(_CLIPPED_SHARE, 10 / len(values)):
            yield (
                f"{name} is clipped: {share:.2%} of its samples sit at its lowest or highest "
                "value, which raises the BER; widen the oscilloscope's range or lower the drive"
            )
    edge_hz = band_edge_hz(link)
    if link.receiver.clock == "separate" and sample_rate_hz < 2.3 * edge_hz:
        yield (
            f"{sample_rate_hz:g} Sa/s is barely twice the highest subcarrier, so a clock offset "
            f"harms the top ones; capture at {2.5 * edge_hz:.3g} Sa/s or more"
        )


def channel_warnings(
    link: Link, response: NDArray[np.complex64], noise: NDArray[np.float32]
) -> Iterator[str]:
    whitened = np.moveaxis(response / np.sqrt(noise.astype(float))[:, None], 2, 0)
    power = np.mean(np.linalg.svd(whitened, compute_uv=False) ** 2, axis=0)[: link.streams]
    strongest_db, weakest_db = 10 * np.log10(np.maximum(power[[0, -1]], 1e-12))
    gap_db = strongest_db - weakest_db
    if gap_db > (_WEAK_GAP_DB if weakest_db < _WEAK_SNR_DB else _SINGULAR_GAP_DB):
        yield (
            f"the channel is near-singular: its weakest subchannel is {gap_db:.0f} dB below its "
            "strongest; an LED may be blocked, or the detectors may see the same light"
        )
