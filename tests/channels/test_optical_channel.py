import numpy as np
import pytest
from gnuradio import vlc
from scipy import signal, stats
from support import link_of


def impulse_response(link):
    drive = np.zeros((link.mimo.leds, 8192))
    drive[:, 0] = 1
    return vlc.apply_channel(link, drive)


@pytest.mark.parametrize("bandwidth", [2e6, 15e6, 300e6, 2e9])
def test_the_analog_led_has_a_first_order_magnitude_up_to_half_the_rate(bandwidth):
    response = np.abs(
        np.fft.rfft(impulse_response(link_of(1, 1, channel__led_bandwidth_hz=bandwidth))[0])
    )
    expected = 1 / np.hypot(1, np.fft.rfftfreq(8192, 1e-9) / bandwidth)
    assert np.abs(20 * np.log10(response / expected)).max() < 0.25


def test_the_digital_led_is_scipys_butterworth_filter():
    link = link_of(
        channel__led="digital",
        channel__led_bandwidth_hz=[12e6, 200e6],
        channel__digital_rate_factor=1.1,
    )
    for ours, bandwidth in zip(impulse_response(link), [12e6, 200e6], strict=True):
        theirs = signal.lfilter(*signal.butter(1, bandwidth, fs=1.1e9), signal.unit_impulse(8192))
        assert np.allclose(ours, theirs, atol=1e-6)


def test_gains_mix_light_that_saturates_and_is_never_negative():
    gains = np.array([[1, 0.2], [0.3, 0.5], [0, 2]])
    link = link_of(2, 3, channel__gains=gains, channel__led="flat", channel__saturation=0.8)
    drive = np.random.default_rng(1).uniform(-1, 3, (2, 3001))
    light = np.maximum(drive, 0) / (1 + (drive / 0.8) ** 4) ** 0.25
    assert np.allclose(vlc.apply_channel(link, drive), gains @ light, atol=1e-6)


def test_thermal_noise_is_gaussian_white_independent_and_seeded():
    link, dark = link_of(), np.zeros((2, 1_000_000))
    noise = vlc.apply_channel(link, dark, 10, seed=5) / vlc.noise_rms(link, 10)
    assert stats.kstest(noise.ravel(), "norm").pvalue > 0.01
    assert np.mean(np.abs(noise) > 3.5) == pytest.approx(2 * stats.norm.sf(3.5), rel=0.1)
    correlation = signal.correlate(noise[0], noise.sum(axis=0))[1_000_000:1_002_100] / 1e6
    assert np.abs(correlation).max() < 0.007
    assert abs(np.corrcoef(noise)[0, 1]) < 0.004
    assert np.array_equal(*(vlc.apply_channel(link, dark[:, :99], 10, seed=5) for _ in range(2)))
    assert not np.array_equal(*(vlc.apply_channel(link, dark[:, :99], 10, seed=n) for n in (5, 6)))


def test_shot_noise_grows_with_the_light():
    link = link_of(channel__led="flat", channel__shot_noise=1e-3)
    detected = vlc.apply_channel(link, np.repeat([[0.1], [0.9]], 200_000, axis=1))
    assert detected.var(axis=1) == pytest.approx([1e-4, 9e-4], rel=0.02)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"mimo.leds": 3}, r"2 LEDs, but \[mimo\] has 2 and 3"),
        ({"channel.gains": [[0, 0], [0, 0]]}, "no light"),
        ({"channel.led_bandwidth_hz": [1e6, 2e6, 3e6]}, "3 values"),
        ({"channel.led": "digital", "channel.led_bandwidth_hz": 6e8}, "half the sample rate"),
        (
            {"simulation.receiver": "ideal", "channel.saturation": 1},
            "cannot show channel.saturation",
        ),
    ],
)
def test_impossible_channels_are_named(settings, cause):
    with pytest.raises(vlc.VlcError, match=cause):
        vlc.simulate(vlc.Link.load("dpwc-2x2", settings), 20)
