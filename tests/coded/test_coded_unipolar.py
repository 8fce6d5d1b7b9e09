"""LDPC on ACO, Flip and NDC, whose LLRs rest on a model of the channel."""

import numpy as np
import pytest
from gnuradio import vlc

CODE = {"coding.code": "802.11-1296-1/2", "coding.interleave": True}
SLOW_LEDS = {
    "simulation.receiver": "real",
    "channel.led": "analog",
    "channel.led_bandwidth_hz": 2.5e6,
}


def simulated(preset, settings, snr_db):
    link = vlc.Link.load(preset, {**CODE, **settings})
    [point] = vlc.simulate(link, snr_db, errors=10**9, max_bits=1e5, jobs=1)
    return point


# The code gives out near a raw BER of 0.12 on 16-QAM, and sooner if LLRs are badly scaled.
@pytest.mark.parametrize(
    ("preset", "settings", "snr_db"),
    [
        ("aco", {}, 37),
        ("aco", {"spatial.aco_pairing": True}, 35.7),
        ("flip", {}, 37),
        ("ndc", {}, 35),
        ("ndc", {"spatial.detector": "mmse"}, 34),
        ("aco", SLOW_LEDS, 45),
        ("flip", SLOW_LEDS, 45),
        ("ndc", SLOW_LEDS, 44.5),
    ],
)
def test_the_code_works_close_to_its_limit(preset, settings, snr_db):
    point = simulated(preset, settings, snr_db)
    assert point.raw_ber > 0.095
    assert (point.frames_lost, point.ber) == (0, 0)


@pytest.mark.parametrize("preset", ["aco", "flip", "ndc"])
def test_a_noiseless_loop_decodes(preset):
    link = vlc.Link.load(preset, {**CODE, "receiver.clock": "shared"})
    result = vlc.receive(link, np.array([[1, 0.2], [0.3, 1]]) @ vlc.transmit(link, frames=2))
    assert (result.frames, result.ber) == (2, 0)


@pytest.mark.parametrize(
    ("preset", "settings", "message"),
    [
        ("sis-aco", {}, "is for dco, aco, flip, ndc and i-ndc"),
        ("smp", {}, "is for dco, aco, flip, ndc and i-ndc"),
        ("ndc", {"spatial.sign_rounds": 4}, "sign_rounds = 0"),
    ],
)
def test_links_with_no_sound_llrs_are_refused(preset, settings, message):
    with pytest.raises(vlc.VlcError, match=message):
        vlc.Link.load(preset, {**CODE, **settings})
