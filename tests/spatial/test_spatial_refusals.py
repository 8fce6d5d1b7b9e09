import numpy as np
import pytest
from cli.commands import error_of
from gnuradio import vlc
from paper_links import load, non_imaging

BAD_SETTINGS = [
    ("ndc", "spatial.scheme=ncd", "spatial.scheme"),
    ("dpwc-2x2", "spatial.offset=1", "spatial.scheme"),
    ("dpwc-2x2", "spatial.scheme=ndc", "pairwise.scheme = none"),
    ("ndc", "spatial.sheme=ndc", "did you mean spatial.scheme"),
    ("ndc", "spatial.offset=1", "spatial.offset is for dco"),
    ("dco", "spatial.offset=-1", "spatial.offset"),
    ("dco", "spatial.offset=101", "spatial.offset"),
    ("dco", "spatial.offset=nan", "spatial.offset"),
    ("dco", "spatial.offset=7dB", "spatial.offset"),
    ("i-ndc", "spatial.pairs=[[1,2],[2,3]]", "each of the 4 LEDs once"),
    ("i-ndc", "spatial.pairs=[[1,2]]", "each of the 4 LEDs once"),
    ("i-ndc", "spatial.pairs=[[0,1],[2,3]]", "from 1 to 4"),
    ("i-ndc", "spatial.pairs=[[1,2],[3,4.5]]", "from 1 to 4"),
    ("i-ndc", "spatial.pairs=[[1,2,3],[4]]", "spatial.pairs"),
    ("i-ndc", "spatial.pairs=[1,2,3,4]", "spatial.pairs"),
    ("i-ndc", "spatial.pairs=[]", "spatial.pairs"),
    ("sm", "spatial.pairs=[[1,2],[3,4]]", "spatial.pairs is for ndc"),
    ("sm", "spatial.levels=from-zero", "spatial.levels = from-zero is for smp"),
    ("smp", "spatial.levels=zero", "spatial.levels"),
    ("ndc", "spatial.detector=best", "spatial.detector"),
    ("sis-aco", "spatial.detector=mmse", "mmse is for ndc"),
    ("ndc", "spatial.detector=zf-double simulation.receiver=real", "simulation.receiver = ideal"),
    ("ndc", "spatial.detector=zf mimo.detectors=1", "as many detectors as LEDs"),
    ("dco", "mimo.detectors=1", "as many detectors as LEDs"),
    ("ndc", "spatial.sign_rounds=17", "spatial.sign_rounds"),
    ("ndc", "spatial.sign_rounds=-1", "spatial.sign_rounds"),
    ("ndc", "spatial.sign_rounds=1.5", "spatial.sign_rounds"),
    ("aco", "spatial.sign_rounds=1", "spatial.sign_rounds is for ndc"),
    ("dco", "spatial.aco_pairing=true", "spatial.aco_pairing is for aco"),
    ("aco", "spatial.aco_pairing=maybe", "spatial.aco_pairing"),
    ("ndc", "mimo.leds=4", "mimo.leds is 4"),
    ("i-ndc", "mimo.leds=6", "mimo.leds is 6"),
    ("sis-aco", "mimo.leds=3", "mimo.leds is 3"),
    ("sm", "mimo.leds=32", "mimo.leds"),
    ("ndc", "mimo.streams=2", "leave mimo.streams out"),
    ("sm", "modulation.order=3", "modulation.order is 3"),
    ("ndc", "modulation.order=2", "order"),
    ("smp", "modulation.order=16", "spatial.detector = zf"),
    ("ndc", "frame.pilot_repeats=1", "frame.pilot_repeats"),
    ("ndc", "ofdm.used_subcarriers=16", "ofdm.used_subcarriers"),
    ("ndc", "simulation.snr=ebn0", "simulation.snr"),
    ("dpwc-2x2", "simulation.snr=optical-tx", "simulation.snr"),
    ("ndc", "channel.led=analog", "simulation.receiver=real"),
    ("sm", "imaging.alpha=0", "imaging.alpha"),
    ("sm", "imaging.alpha=wide", "imaging.alpha"),
    ("sm", "imaging.mu=17", "imaging.mu"),
    ("sm", "imaging.delta=-1", "imaging.delta"),
    ("sm", "imaging.eta=inf", "imaging.eta"),
    ("sm", "imaging.eta=-1", "imaging.eta is -1"),
    ("sm", "imaging.eta=1 imaging.delta=1", "only one of imaging.delta and imaging.eta"),
    ("sm", "imaging.alpha=1 channel.gains=[[1]]", "[imaging] needs a [room]"),
    ("ndc", "imaging.alpha=1", "one position: the lens"),
    ("sm", "room.detector_tilt_deg=10", "straight up"),
    ("sm", "room.detector_positions_m=[[0,0,4]]", "LEDs above it"),
    ("sm", "room.led_positions_m=[[0,0,2],[0,0,3],[1,0,3],[0,1,3]]", "a direction of its own"),
    ("sm", "room.led_positions_m=[[0,0,3],[1,0,3]]", "make them agree"),
    ("sm", "room.field_of_view_deg=1", "no light"),
    ("sm", "mimo.detectors=2", "mimo.detectors"),
]


@pytest.mark.parametrize(("preset", "settings", "words"), BAD_SETTINGS)
def test_a_bad_setting_gives_one_error_that_names_it(preset, settings, words):
    options = [part for setting in settings.split() for part in ("--set", setting)]
    error = error_of("simulate", preset, *options, "--snr", 30, "--max-bits", 1, "--jobs", 1)
    assert words in " ".join(error.split())


@pytest.mark.parametrize("detector", ["zf", "printed"])
def test_zero_forcing_is_refused_on_the_non_imaging_array(detector):
    with pytest.raises(vlc.VlcError, match=r"condition number.*spatial.detector = ml"):
        vlc.simulate(non_imaging(load("sis-aco", detector=detector)), 90, jobs=1)


def test_an_snr_that_single_precision_cannot_carry_is_refused():
    with pytest.raises(vlc.VlcError, match=r"rounding.*the limit is"):
        vlc.simulate("ndc", 200, jobs=1)


@pytest.mark.parametrize(
    ("stage", "arguments", "words"),
    [
        ("led_modulate", ("dpwc-2x2", [0]), "spatial.scheme"),
        ("led_modulate", ("ndc", [0] * 125), "124"),
        ("led_modulate", ("ndc", [2] * 124), "0 or 1"),
        ("led_detect", ("ndc", np.ones((2, 63)), np.eye(2), 1), "samples"),
        ("led_detect", ("ndc", np.ones((4, 64)), np.eye(2), 1), "2"),
        ("led_detect", ("ndc", np.ones((2, 64)), np.eye(3), 1), "gains"),
        ("led_detect", ("ndc", np.full((2, 64), np.nan), np.eye(2), 1), "NaN"),
        ("led_detect", ("ndc", np.ones((2, 64)), np.eye(2), 0), "noise_rms"),
        ("index_llrs", ("ndc", np.ones((2, 64)), np.eye(2), 1), "i-ndc"),
    ],
)
def test_stages_refuse_bad_arrays(stage, arguments, words):
    with pytest.raises(vlc.VlcError, match=words):
        getattr(vlc.stages, stage)(*arguments)
