"""The set-ups of Butala and of Alaka et al., and the SNR that each needs."""

import functools
import math

import numpy as np
from gnuradio import vlc

BUTALA_GAIN = 0.89793e-7
BUTALA_LOSS_DB = -20 * math.log10(BUTALA_GAIN)


def square(pitch, height, shift=0.0):
    """A centred 2x2 array, row by row, moved along x."""
    return [[shift + x * pitch / 2, y * pitch / 2, height] for y in (-1, 1) for x in (-1, 1)]


def load(preset, order=None, **settings):
    """Keys are written section__key; one with no section is in [spatial]."""
    keys = {
        key.replace("__", ".") if "__" in key else f"spatial.{key}": value
        for key, value in settings.items()
    }
    return vlc.Link.load(preset, {**keys, "modulation.order": order} if order else keys)


def non_imaging(link):
    """Butala's four bare detectors, 1 mm apart, in place of his lens."""
    values = vlc.link.link_values(link)
    del values["imaging"]
    values["room"]["detector_positions_m"] = square(1e-3, 1)
    return vlc.link.link_from_values(values)


def ndc_in_grid(order, leds=(1, 2), shift=0.0, **settings):
    """NDC on two of Alaka's four LEDs, seen by all four detectors."""
    return load(
        "ndc",
        order,
        mimo__detectors=4,
        room__led_positions_m=[square(1, 3)[led - 1] for led in leds],
        room__detector_positions_m=square(0.1, 0.8, shift),
        **settings,
    )


def i_ndc(order=64, shift=0.0, **settings):
    return load("i-ndc", order, room__detector_positions_m=square(0.1, 0.8, shift), **settings)


@functools.cache
def point(link, snr_db, errors=4000, max_bits=3e7):
    return vlc.simulate(link, snr_db, errors=errors, max_bits=max_bits, seed=5, jobs=1)[0]


def over_symbols(link, snr_db, symbols):
    return point(link, snr_db, 1e15, symbols * link.frame_bits / link.frame.data_symbols)


def needs(link, snr_db, within, target=1e-3, errors=4000):
    """Asserts that the BER crosses `target` within the tolerance, and estimates where."""
    low, high = snr_db - within, snr_db + within
    worse, better = (point(link, snr, errors, 2 * errors / target).ber for snr in (low, high))
    assert worse > target > better, f"BER {worse:.3g} at {low:g} dB, {better:.3g} at {high:g} dB"
    return float(np.interp(np.log(target), np.log([better, worse]), [high, low]))
