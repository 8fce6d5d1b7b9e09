"""Warnings about a record or a channel that still gives a result."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from ..link import Link, band_edge_hz, native_link

_PIECE = 2**16  # samples compared at once, so that no record-sized array is made
_CLIPPED_SHARE = 5e-4
_SMEARED_SHARE = 0.25  # of the noise
_AGREEING_SHARE = 0.75  # of two estimates' power, that their mean must keep
_DEAD_GAP_DB = 30
_SINGULAR_GAP_DB = 28
# Noise in the estimate hides a wide gap when the signal is weak.
_WEAK_GAP_DB = 18
_WEAK_SNR_DB = -5


def record_warnings(
    link: Link, samples: Sequence[NDArray[np.float32]], sample_rate_hz: float, names: Sequence[str]
) -> Iterator[str]:
    for name, values in zip(names, samples, strict=True):
        low, high = values.min(), values.max()
        if low == high:
            yield f"{name} is constant; check its detector and cable"
            continue
        pieces = np.array_split(values, 1 + len(values) // _PIECE)
        share = sum(
            np.count_nonzero(piece == rail) for piece in pieces for rail in (low, high)
        ) / len(values)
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


def change_warnings(link: Link, earlier: Any, later: Any) -> Iterator[str]:
    """For two native estimates that would partly cancel in a mean."""
    both = _native.ChannelAverage(native_link(link))
    both.add(earlier)
    both.add(later)
    mean, detectors = both.mean(), link.mimo.detectors
    noise = mean.noise.reshape(detectors, 1, -1).astype(float)
    first, second, kept = (
        np.mean(np.abs(each.response.reshape(detectors, link.mimo.leds, -1)) ** 2 / noise, (1, 2))
        for each in (earlier, later, mean)
    )
    power = (first + second) / 2
    if np.any((power > 1) & (kept < _AGREEING_SHARE * power)):
        yield (
            "the channel differs between records, as if a detector was moved, swapped or "
            "inverted; error counts hold, but the mean channel, its findings and any plan made "
            "from it do not, so give such records separately"
        )


def channel_warnings(
    link: Link, response: NDArray[np.complex64], noise: NDArray[np.float32]
) -> Iterator[str]:
    snr = np.mean(np.abs(response) ** 2 / noise.astype(float)[:, None], axis=2)
    # Noise alone puts a path's estimate about 12 dB under the noise.
    dead = max(0.2, snr.max() / 10 ** (_DEAD_GAP_DB / 10))
    for detector in np.flatnonzero(snr.max(axis=1) < dead):
        yield f"detector {detector + 1} is dead or dark; check its power, cable and aim"
    for led in np.flatnonzero(snr.max(axis=0) < dead):
        yield (
            f"LED {led + 1} is dead or blocked; check its bias, cable and aim, and that the "
            "generator's channels are in step, since a skew of a symbol or more looks the same"
        )
    yield from _prefix_warnings(link, response, noise)

    whitened = np.moveaxis(response / np.sqrt(noise.astype(float))[:, None], 2, 0)
    power = np.mean(np.linalg.svd(whitened, compute_uv=False) ** 2, axis=0)[: link.streams]
    strongest_db, weakest_db = 10 * np.log10(np.maximum(power[[0, -1]], 1e-12))
    gap_db = strongest_db - weakest_db
    if gap_db > (_WEAK_GAP_DB if weakest_db < _WEAK_SNR_DB else _SINGULAR_GAP_DB):
        yield (
            f"the channel is near-singular: its weakest subchannel is {gap_db:.0f} dB below its "
            "strongest; an LED may be blocked, or the detectors may see the same light"
        )


def delay_profiles(
    link: Link, response: NDArray[np.complex64], tapered: bool = True
) -> NDArray[np.complex128]:
    """[detector, LED, delay in samples before oversampling]. Tapering hides the band's edges."""
    ofdm = link.ofdm
    spectra = np.zeros((*response.shape[:2], ofdm.fft_size), complex)
    spectra[..., ofdm.first_subcarrier :][..., : ofdm.used_subcarriers] = response * (
        _taper(link) if tapered else 1
    )
    return np.asarray(np.fft.ifft(spectra, norm="ortho"))


def _taper(link: Link) -> NDArray[np.float64]:
    return np.hanning(link.ofdm.used_subcarriers + 2)[1:-1]


def _prefix_warnings(
    link: Link, response: NDArray[np.complex64], noise: NDArray[np.float32]
) -> Iterator[str]:
    ofdm = link.ofdm
    size, prefix = ofdm.fft_size, ofdm.prefix_samples
    power = (
        np.sum(np.abs(delay_profiles(link, response)) ** 2, axis=1) * link.streams / link.mimo.leds
    )
    delay = (np.arange(size) + size // 4) % size - size // 4
    # The taper blurs each path by this much.
    blur = 2 * size / ofdm.used_subcarriers
    excess = np.maximum(np.maximum(delay - prefix, -delay) - blur, 0)
    # A path that overruns the prefix by a share of the symbol smears twice that share.
    smeared = power * 2 * excess / size / (noise.astype(float) @ _taper(link) ** 2)[:, None]
    worst = smeared[np.argmax(smeared.sum(axis=1))]
    if worst.sum() > _SMEARED_SHARE:
        typical = excess[np.argmax(worst)] + blur
        overrun_ns = typical * ofdm.oversampling / ofdm.sample_rate_hz * 1e9
        yield (
            f"the prefix is too short: echoes, skew or the LEDs' tails overrun it by about "
            f"{overrun_ns:.3g} ns and add to the noise; raise ofdm.prefix_samples from {prefix} "
            f"to about {math.ceil(prefix + 1.5 * typical)}"
        )
