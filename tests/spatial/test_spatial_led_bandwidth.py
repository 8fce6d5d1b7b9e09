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


@pytest.mark.parametrize(("late_share", "warnings"), [(0, 0), (0.5, 1)])
def test_a_sampling_phase_that_nulls_the_top_of_the_band_is_named(late_share, warnings):
    link = vlc.Link.load("sis-aco", {"receiver.clock": "shared"})
    detected = vlc.apply_channel(link, vlc.transmit(link, frames=3))
    sampled = (1 - late_share) * detected + late_share * np.roll(detected, 1, axis=1)
    result = vlc.receive(link, noisy(sampled, vlc.noise_rms(link, 30)))
    assert sum("top of the band" in warning for warning in result.warnings) == warnings


@pytest.mark.parametrize("preset", ["dco", "sis-aco", "sis-dco"])
def test_the_offset_defaults_to_the_papers(preset, tmp_path):
    (tmp_path / "bare.toml").write_text(f'[spatial]\nscheme = "{preset}"\n')
    bare = vlc.Link.load(tmp_path / "bare.toml")
    assert bare.spatial.offset == vlc.Link.load(preset).spatial.offset > 0
