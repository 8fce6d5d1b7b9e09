"""Frames of spatial links against a transmitter written from docs/frame-format.md."""

import itertools
import math

import frame_oracle
import numpy as np
import pytest
from gnuradio import vlc
from paper_links import load
from scipy.stats import norm
from spatial_oracle import PAIRED, Scheme

SCHEMES = ("dco", "aco", "flip", "ndc", "i-ndc", "sis-aco", "sis-dco", "sm", "smp")


def pilot_blocks(scheme, count):
    words = (frame_oracle.splitmix64(6, n) for n in itertools.count())
    index = np.empty((count, scheme.size), int)
    signals = np.empty((count, scheme.size, scheme.signals))
    levels = scheme.levels()
    for at in np.ndindex(index.shape):
        index[at] = next(words) % scheme.choices
        signals[at] = [
            levels[word % scheme.order] if scheme.is_pam else (word.bit_count() - 32) / 4
            for word in itertools.islice(words, scheme.signals)
        ]
    return scheme.light(signals, index)[:, : scheme.size]


def control_range(scheme):
    """The mean, and the limits."""
    offset, leds = scheme.spatial.offset, scheme.leds
    if scheme.is_pam:
        return 1 / leds, scheme.levels().min() * (scheme.name == "smp"), scheme.levels().max()
    biased = offset * norm.cdf(offset) + norm.pdf(offset)
    means = {
        "sis-dco": biased / leds,
        "sis-aco": (norm.pdf(0) + offset) / leds,
        **dict.fromkeys(PAIRED, 2 * norm.pdf(0) / leds),
    }
    return means.get(scheme.name, biased), 0, np.inf


def frame(link, number, loop):
    scheme, ofdm, drive = Scheme(link), link.ofdm, link.drive
    more_layout = (
        1 + SCHEMES.index(scheme.name),
        math.floor(1e4 * link.spatial.offset + 0.5),
        int(link.spatial.levels == "from-zero"),
        *(scheme.slots if scheme.name in PAIRED else ()),
    )
    mean, low, high = control_range(scheme)
    gain = min(mean - low, 1) / np.sqrt(2 * ofdm.used_subcarriers / ofdm.fft_size)
    opening, closing = (
        np.clip(mean + gain * samples, low, high)
        for samples in frame_oracle.control_symbols(link, None, number, loop, 1, more_layout)
    )

    bits = frame_oracle.prbs(number, link.frame.data_symbols * scheme.symbol_bits)
    data = scheme.modulate(bits.reshape(link.frame.data_symbols, -1))
    leading, trailing = np.split(
        pilot_blocks(scheme, 2 * scheme.leds * link.frame.pilot_repeats), 2
    )
    blocks = np.vstack([leading, data.reshape(-1, scheme.size, scheme.leds), trailing])
    sent = blocks[:, np.arange(-ofdm.prefix_samples, scheme.size).repeat(ofdm.oversampling)]
    light = np.array([np.concatenate([opening, led.T.ravel(), closing]) for led in sent.T])
    return np.clip(drive.bias + drive.rms * light, drive.clip_low, drive.clip_high)


@pytest.mark.parametrize(
    ("preset", "settings"),
    [
        *((preset, {}) for preset in SCHEMES),
        ("i-ndc", {"mimo__leds": 8, "pairs": [[3, 8], [5, 1], [2, 7], [6, 4]]}),
        ("smp", {"levels": "from-zero", "order": 4, "mimo__leds": 3, "drive__rms": 1}),
        ("flip", {"ofdm__oversampling": 3, "ofdm__prefix_samples": 5}),
        ("sis-aco", {"ofdm__first_subcarrier": 4, "ofdm__used_subcarriers": 21, "offset": 0.37}),
        ("sis-dco", {"ofdm__oversampling": 2, "drive__bias": 0.1, "drive__clip_high": 0.7}),
        ("ndc", {"detector": "mmse", "sign_rounds": 2, "ofdm__prefix_samples": 0}),
    ],
)
def test_waveform_is_what_the_manual_describes(preset, settings):
    link = load(preset, frame__data_symbols=19, frame__pilot_repeats=2, **settings)
    expected = np.hstack([frame(link, number, 2) for number in (0, 1)])
    assert np.allclose(vlc.transmit(link, frames=2), expected, rtol=0, atol=1e-5)


def test_the_size_of_frame_that_the_manual_gives():
    assert (load("ndc").frame_samples, load("ndc").frame_bits) == (27904, 31744)
