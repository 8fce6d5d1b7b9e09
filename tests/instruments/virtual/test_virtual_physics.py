"""What the oscilloscopes see, against theory."""

import numpy as np
import pytest
from gnuradio import vlc
from virtual_support import Lab, capture_mdo, capture_mso, play_33622a, play_afg

LINK = vlc.Link.load("dpwc-2x2")
GAINS = vlc.channel_gains(LINK)
VOLTS_PER_LIGHT = 0.4 / np.linalg.norm(GAINS, 2)


def tone(cycles, points=1000, level=0.1):
    return 0.5 + level * np.cos(2 * np.pi * cycles * np.arange(points) / points)


def amplitudes(volts, rate, hertz):
    return (
        2
        * np.abs(volts @ np.exp(-2j * np.pi * hertz * np.arange(volts.shape[1]) / rate))
        / volts.shape[1]
    )


def after_led(hertz, level=0.1):
    return level * VOLTS_PER_LIGHT / abs(1 + 1j * hertz / 15e6)


@pytest.mark.parametrize(
    ("smoothing", "cycles", "passed"),
    [
        ("NORM", 60, 1),
        ("NORM", 270, 0.5**0.5),
        ("STEP", 130, 0.5**0.5),
        ("OFF", 250, np.sinc(0.25)),
    ],
)
def test_a_tone_passes_the_generator_filter_the_led_and_the_gains(smoothing, cycles, passed):
    hertz = cycles * 1e5
    with Lab(clock_offset_ppm=0, snr_db=40) as lab:
        play_33622a(lab.open("33622A"), [tone(0), tone(cycles)], 100e6, smoothing=smoothing)
        found = amplitudes(*capture_mso(lab.open("MSO7104B"), 20e-6, scale=0.01), hertz)
    np.testing.assert_allclose(found, GAINS[:, 1] * after_led(hertz) * passed, rtol=0.015)


@pytest.mark.parametrize(
    ("setting", "factor"),
    [("TER MEG", 2), ("PRO:GAIN 0.1", 10), ("BAN TWE", 0.5**0.5), ("COUP GND", 0)],
)
def test_input_settings_scale_what_is_shown(setting, factor):
    with Lab(clock_offset_ppm=0) as lab:
        play_33622a(lab.open("33622A"), [tone(20)])
        record = capture_mdo(lab.open("MDO32"), 100_000, 1e9, extra=f"CH1:{setting}")
    assert amplitudes(*record, 20e6)[0] == pytest.approx(factor * after_led(20e6), 0.01, 1e-4)


@pytest.mark.parametrize("rate", [250e6, 2.5e9])
@pytest.mark.parametrize("shot", [0, 2e-4])
def test_noise_has_the_same_density_at_any_rate(rate, shot):
    with Lab(LINK.with_settings({"channel.shot_noise": shot}), snr_db=50) as lab:
        lab.bench.set_snr_db(26)
        volts, _ = capture_mdo(lab.open("MDO32"), 100_000, rate, scale=0.01)
    variance = vlc.noise_rms(LINK, 26) ** 2 + shot * GAINS.sum(axis=1) / 2
    expected = VOLTS_PER_LIGHT * np.sqrt(variance * rate / 1e9)
    np.testing.assert_allclose(volts.std(axis=1), expected, rtol=0.02)


def test_the_converter_clips_and_a_blocked_beam_leaves_noise():
    with Lab() as lab:
        play_33622a(lab.open("33622A"), [tone(2, level=0.5)])
        scope = lab.open("MSO7104B")
        capture_mso(scope, 2e-6, scale=0.02)
        codes = np.frombuffer(scope.fetch("WAV:SOUR CHAN1;DATA?"), np.uint8)
        lab.bench.set_fault("blocked-beam")
        dark, _ = capture_mso(scope, 2e-6)
    assert min(np.mean(codes == 1), np.mean(codes == 255)) > 0.3
    assert codes.min() == 1
    assert dark.std() < 0.01


@pytest.mark.parametrize("saturation", [0, 0.8])
def test_the_led_cuts_off_and_saturates(saturation):
    link = LINK.with_settings({"channel.saturation": saturation, "channel.led": "flat"})
    with Lab(link, snr_db=80) as lab:
        play_33622a(lab.open("33622A"), [tone(1, level=0.5)], vpp=1.0)
        volts, _ = capture_mso(lab.open("MSO7104B"), 2e-6, scale=0.12)
    brightest = 1.5 / (1 + (1.5 / saturation) ** 4) ** 0.25 if saturation else 1.5
    assert np.ptp(volts[0]) == pytest.approx(brightest * VOLTS_PER_LIGHT, abs=0.012)


def test_the_afg_loses_points_above_its_fixed_clock():
    with Lab(clock_offset_ppm=0) as lab:
        play_afg(lab.open("AFG31102"), [tone(4800, points=20_000)], rate=1e9)
        record = capture_mdo(lab.open("MDO32"), 100_000, 1e9)
    assert amplitudes(*record, 10e6)[0] == pytest.approx(after_led(10e6), rel=0.02)


@pytest.mark.parametrize("synchronise", [True, False])
def test_channels_lie_apart_until_synchronised(synchronise):
    with Lab() as lab:
        lab.bench.set_gains(np.eye(2))
        play_33622a(lab.open("33622A"), [tone(1)] * 2, synchronise=synchronise)
        volts, _ = capture_mso(lab.open("MSO7104B"), 2e-6)
    assert (np.corrcoef(volts)[0, 1] > 0.8) == synchronise


def test_leds_may_loop_at_different_periods():
    with Lab(clock_offset_ppm=0) as lab:
        play_33622a(lab.open("33622A"), [tone(10), tone(10, points=800)])
        record = capture_mdo(lab.open("MDO32"), 100_000, 1e9)
    for led, hertz in enumerate((10e6, 12.5e6)):
        expected = GAINS[:, led] * after_led(hertz)
        np.testing.assert_allclose(amplitudes(*record, hertz), expected, rtol=0.02)


def test_the_seed_decides_the_record():
    def record(seed):
        with Lab(seed=seed) as lab:
            play_33622a(lab.open("33622A"), [tone(3)])
            return capture_mdo(lab.open("MDO32"), 1000, 1e9)[0]

    assert np.array_equal(record(1), record(1))
    assert not np.array_equal(record(1), record(2))


def test_the_default_link_has_the_error_rates_of_its_simulation():
    with Lab(clock_offset_ppm=-35) as lab:
        awg, scope = lab.open("33622A"), lab.open("MDO32")

        def through_bench(link, plan=None):
            play_33622a(awg, vlc.transmit(link, plan, frames=2))
            return capture_mdo(scope, 1_000_000, 1e9)[0]

        plan = vlc.train(LINK, through_bench(LINK))
        plain = LINK.with_settings({"pairwise.scheme": "none"})
        dual, none = (vlc.receive(link, through_bench(link, plan), plan) for link in (LINK, plain))
    assert 3e-5 < dual.ber < 3e-4
    assert none.ber == pytest.approx(0.041, rel=0.1)
    assert dual.clock_offset_ppm == pytest.approx(-35, abs=1)
