"""Each transmitter and detector against the oracle, sample for sample and bit for bit."""

import numpy as np
import pytest
from gnuradio import vlc
from paper_links import i_ndc, load, non_imaging
from spatial_oracle import Scheme, as_rows, lit_led

FREE_PAIRS = {
    4: [[4, 1], [2, 3]],
    8: [[3, 8], [5, 1], [2, 7], [6, 4]],
    16: [[9, 2], [16, 5], [1, 12], [7, 14], [3, 10], [13, 6], [11, 4], [8, 15]],
}
NARROW = {"ofdm__fft_size": 32, "ofdm__first_subcarrier": 2, "ofdm__used_subcarriers": 11}


def case(preset, order, leds, detectors, **settings):
    name = "-".join(map(str, [preset, order, f"{leds}x{detectors}", *settings]))
    sizes = {"mimo__leds": leds, "mimo__detectors": detectors, "channel__gains": None}
    if preset == "i-ndc":
        sizes["pairs"] = None
    return pytest.param(load(preset, order, **{**sizes, **settings}), id=name)


MULTIPLEXED = [
    case("dco", 4, 1, 1),
    case("dco", 128, 3, 4, offset=1.5, **NARROW),
    case("aco", 16, 2, 2),
    case("aco", 8, 3, 5, aco_pairing=True, **NARROW),
    case("flip", 16, 1, 2),
    case("flip", 32, 3, 3, **NARROW),
    case("smp", 2, 4, 4),
    case("smp", 4, 4, 4, levels="from-zero"),
    case("smp", 8, 3, 5),
]
INDEXED = [
    case("sis-aco", 64, 4, 4),
    case("sis-aco", 16, 2, 3, offset=0.3, aco_pairing=True, **NARROW),
    case("sis-dco", 8, 4, 4),
    case("sis-dco", 4, 16, 16, offset=1),
    case("sm", 4, 4, 4),
    case("sm", 64, 8, 9),
]
I_NDC = [case("i-ndc", 64, leds, leds) for leds in FREE_PAIRS] + [
    case("i-ndc", 128, leds, min(leds + 1, 16), pairs=pairs) for leds, pairs in FREE_PAIRS.items()
]
PAIRED = [case("ndc", 16, 2, 2), case("ndc", 256, 2, 4, pairs=[[2, 1]], **NARROW), *I_NDC]


def random_bits(link, symbols=37):
    return np.random.default_rng(1).integers(0, 2, (symbols, Scheme(link).symbol_bits))


def through_channel(link, noise):
    """Unequal, overlapping columns, so that the detectors differ."""
    random = np.random.default_rng(2)
    shape = (link.mimo.detectors, link.mimo.leds)
    gains = (np.eye(*shape) + random.uniform(0, 0.5, shape)) * random.uniform(0.7, 1.3, shape[1])
    received = Scheme(link).modulate(random_bits(link)) @ gains.T
    return received + noise * random.standard_normal(received.shape), gains


def assert_detects_as_the_oracle(link, noise=0.3):
    received, gains = through_channel(link, noise)
    expected = Scheme(link).detect(received, gains, noise)
    assert (expected != random_bits(link)).any()
    differ = vlc.stages.led_detect(link, as_rows(received), gains, noise) != expected
    # The MMSE detector reads its functions from tables, which can tip a point on a boundary.
    assert differ.mean() <= (5e-4 if link.spatial.detector == "mmse" else 0)


@pytest.mark.parametrize("offset", [0, 0.5])
def test_the_worked_example_of_butala(offset):
    link = load(
        "sis-aco",
        4,
        offset=offset,
        mimo__leds=2,
        channel__gains=None,
        ofdm__fft_size=8,
        ofdm__used_subcarriers=3,
        ofdm__prefix_samples=2,
    )
    signal = np.array([0, -1, np.sqrt(2), 1, 0, 1, -np.sqrt(2), -1])
    leds = np.array([1, 2, 2, 1, 1, 1, 2, 2])
    expected = (np.maximum(signal, 0) + offset) * (leds == [[1], [2]])
    sent = vlc.stages.led_modulate(link, [1, 1, 0, 0, *(leds - 1)])
    assert sent == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("preset", "order", "bits"),
    [("sis-aco", 16, 192), ("sis-aco", 64, 224), ("sis-dco", 4, 190), ("sis-dco", 8, 221)],
)
def test_bits_in_a_sis_symbol(preset, order, bits):
    assert load(preset, order, frame__data_symbols=1).frame_bits == bits


@pytest.mark.parametrize("link", MULTIPLEXED + INDEXED + PAIRED)
def test_transmitter(link):
    bits = random_bits(link)
    expected = as_rows(Scheme(link).modulate(bits))
    sent = vlc.stages.led_modulate(link, bits)
    assert sent.min() >= 0
    assert np.allclose(sent, expected, rtol=0, atol=2e-6)


@pytest.mark.parametrize("detector", ["ml", "zf", "printed"])
@pytest.mark.parametrize("link", MULTIPLEXED + INDEXED + PAIRED)
def test_detector(link, detector):
    assert_detects_as_the_oracle(link.with_settings({"spatial.detector": detector}), noise=0.4)


@pytest.mark.parametrize(("detector", "rounds"), [("mmse", 0), ("mmse", 4), ("ml", 1), ("zf", 2)])
@pytest.mark.parametrize("link", PAIRED)
def test_mmse_and_the_sign_loop(link, detector, rounds):
    settings = {"spatial.detector": detector, "spatial.sign_rounds": rounds}
    assert_detects_as_the_oracle(link.with_settings(settings))


@pytest.mark.parametrize("noise", [0.003, 0.1, 3])
@pytest.mark.parametrize("link", I_NDC)
def test_index_llrs(link, noise):
    received, gains = through_channel(link, noise)
    _, expected = Scheme(link).mmse(received, gains, noise)
    llrs = vlc.stages.index_llrs(link, as_rows(received), gains, noise).reshape(expected.shape)
    assert np.allclose(llrs.clip(-50, 50), expected.clip(-50, 50), rtol=0, atol=5e-3)


@pytest.mark.parametrize("preset", ["sm", "smp"])
def test_a_search_needs_no_more_than_one_detector(preset):
    assert_detects_as_the_oracle(load(preset, mimo__detectors=1, channel__gains=None), noise=0.02)


def test_llrs_are_calibrated_in_the_room_of_alaka():
    link, noise = i_ndc(), 2e-8
    gains, scheme, bits = vlc.channel_gains(link), Scheme(link), random_bits(link, 1000)
    received = as_rows(scheme.modulate(bits) @ gains.T)
    received = received + noise * np.random.default_rng(3).standard_normal(received.shape)
    llrs = vlc.stages.index_llrs(link, received, gains, noise)
    wrong = (llrs < 0) != bits[:, scheme.data_bits :]
    assert wrong.mean() == pytest.approx(np.mean(1 / (1 + np.exp(abs(llrs)))), rel=0.05)


@pytest.mark.parametrize("preset", ["sis-aco", "sm"])
def test_ml_survives_single_precision_on_the_non_imaging_array(preset):
    link = non_imaging(load(preset))
    gains, bits = vlc.channel_gains(link), random_bits(link, 200)
    received = as_rows(Scheme(link).modulate(bits) @ gains.T).astype(np.float32)
    assert np.array_equal(vlc.stages.led_detect(link, received, gains, 1e-13), bits)


def test_the_non_imaging_array_does_defeat_a_matched_filter_in_single_precision():
    link = non_imaging(load("sis-aco"))
    gains, light = vlc.channel_gains(link), Scheme(link).modulate(random_bits(link))
    single = [each.astype(np.float32) for each in (light @ gains.T, gains)]
    assert np.mean(lit_led("printed", *single)[0] != light.argmax(axis=-1)) > 0.1
