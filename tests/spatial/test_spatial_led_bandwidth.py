"""The real receiver behind a held one-pole LED, against a model with perfect knowledge."""

import numpy as np
import pytest
from gnuradio import vlc
from scipy import signal
from support import noisy

# What estimating from pilots may cost. I-NDC's LEDs are told apart by a difference of 4 %.
MARGIN_DB = {"ndc": 0.5, "i-ndc": 1, "sis-aco": 0.5}
SETTINGS = {
    "ndc": {
        "modulation.order": 256,
        "mimo.detectors": 4,
        "channel.gains": vlc.channel_gains("i-ndc")[:, :2],
    },
    "i-ndc": {},
    "sis-aco": {},
}
# The SNR for a BER of 1e-3, with the DC level fitted, at LED corners of fs/2, fs/4 and fs/8.
NEEDED_DB = {"ndc": (48.9, 50.7, 54.7), "i-ndc": (66.3, 68.2, 72.1), "sis-aco": (22.4, 24.3, 28.2)}


def one_pole(samples, corner):
    pole = np.exp(-2 * np.pi * corner)
    looped = signal.lfilter([1 - pole], [1, -pole], np.tile(samples, 2))
    return looped[:, samples.shape[1] :]


def ber(link, snr_db, led_corner):
    light = one_pole(vlc.transmit(link, frames=16).astype(float), led_corner)
    detected = vlc.channel_gains(link) @ (light - one_pole(light, 1e-4))
    result = vlc.receive(link, noisy(detected, vlc.noise_rms(link, snr_db)))
    assert (result.frames, result.frames_lost) == (16, 0)
    return result.ber


@pytest.mark.parametrize("preset", NEEDED_DB)
@pytest.mark.parametrize("column", range(3))
def test_equalisation_leaves_no_floor(preset, column):
    link = vlc.Link.load(preset, {**SETTINGS[preset], "receiver.clock": "shared"})
    needed, corner = NEEDED_DB[preset][column], 0.5 / 2**column
    assert ber(link, needed + MARGIN_DB[preset], corner) < 1e-3 < ber(link, needed - 0.5, corner)
