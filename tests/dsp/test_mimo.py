import numpy as np
import oracles
import pytest
from gnuradio import vlc
from support import link_of, noisy, random_response, small_link

SIZES = [(1, 1), (1, 3), (2, 2), (3, 2), (2, 5), (4, 4), (8, 16)]


def scene(leds, detectors):
    random = np.random.default_rng(leds)
    link = small_link(leds, detectors)
    noise = 10 ** random.uniform(-4, -2, (detectors, 27))
    return random, link, random_response(link, random), noise


def by_subcarrier(matrices):
    return np.moveaxis(matrices, -1, 0)


@pytest.mark.parametrize(("leds", "detectors"), SIZES)
def test_plan_and_combiner_are_the_svd_of_the_whitened_channel(leds, detectors):
    random, link, response, noise = scene(leds, detectors)
    plan = vlc.Plan.from_channel(link, response, noise)
    whitened = by_subcarrier(response / np.sqrt(noise)[:, None])
    singular = np.linalg.svd(whitened, compute_uv=False).T
    assert np.allclose(plan.gains, singular, rtol=1e-4)
    strength = singular.sum(axis=0)
    order = np.argsort(-strength)
    assert plan.subcarrier_pairs.tolist() == [[order[n], order[-1 - n]] for n in range(13)]

    sent = oracles.complex_noise(random, 17, link.streams, 27)
    detected = np.einsum("dlk,tlk->tdk", response, vlc.stages.precode(link, sent, plan))
    added = oracles.complex_noise(random, *detected.shape)
    equalised, gains = vlc.stages.combine(
        link, detected + added * np.sqrt(noise), response, noise, plan
    )
    left = whitened @ by_subcarrier(plan.precoders) / singular.T[:, None]
    assert np.allclose(gains, singular, rtol=1e-3)
    assert np.allclose(
        equalised, sent + np.einsum("kds,tdk->tsk", left.conj(), added) / singular, atol=2e-3
    )


@pytest.mark.parametrize(("leds", "detectors"), [size for size in SIZES if size[0] <= size[1]])
def test_with_no_plan_the_combiner_is_the_unbiased_mmse_equaliser(leds, detectors):
    random, link, response, noise = scene(leds, detectors)
    detected = oracles.complex_noise(random, 5, detectors, 27)
    equalised, gains = vlc.stages.combine(link, detected, response, noise)
    for k in range(27):
        h = response[..., k]
        weights = h.conj().T @ np.linalg.inv(h @ h.conj().T + np.diag(noise[:, k]))
        bias = np.diag(weights @ h).real
        assert np.allclose(
            equalised[..., k], detected[..., k] @ weights.T / bias, rtol=1e-3, atol=1e-3
        )
        assert np.allclose(gains[:, k] ** 2, bias / (1 - bias), rtol=1e-3)


def test_a_blocked_led_gets_zero_gain_and_spares_the_other_stream():
    link = small_link()
    sent = oracles.complex_noise(np.random.default_rng(1), 4, 2, 27)
    response = np.array([[1, 0], [0.5, 0]])
    equalised, gains = vlc.stages.combine(
        link, np.einsum("dl,tlk->tdk", response, sent), response, 1e-4
    )
    assert np.allclose(equalised[:, 0], sent[:, 0], atol=1e-5)
    assert not gains[1].any()
    assert not equalised[:, 1].any()


def one_frame_estimate(taps, noise_rms):
    """The estimate's error, apart from its delay, over the noise of a raw estimate."""
    link = link_of(1, 1, ofdm__oversampling=1, receiver__clock="shared", drive__rms=0.08)
    drive = vlc.transmit(link, frames=1)[0]
    detected = np.convolve(np.pad(drive, 200, constant_values=0.5), taps, "valid")
    result = vlc.receive(link, noisy(detected, noise_rms))
    frequency = 2 * np.pi * np.arange(1, 255) / 512
    true = link.drive_gain * np.fft.rfft(taps, 512)[1:255]
    shifted = true * np.exp(-1j * np.outer(np.arange(-64, 64), frequency))
    error = np.min(np.mean(np.abs(result.response[0, 0] - shifted) ** 2, axis=1))
    return error / (noise_rms**2 / 2), result


def test_smoothing_removes_most_of_the_least_squares_noise():
    error, result = one_frame_estimate(0.3 * 0.7 ** np.arange(40), 2e-3)
    assert error < 0.2
    assert result.noise.mean() == pytest.approx(4e-6, rel=0.2)


def test_an_echo_past_the_prefix_is_kept_in_the_estimate():
    taps = np.r_[1, np.zeros(29), 0.1]
    error, result = one_frame_estimate(taps, 5e-4)
    echo_over_raw_noise = (0.1 * 0.08) ** 2 / (5e-4**2 / 2)
    assert error < 0.05 * echo_over_raw_noise
    assert result.bit_errors == 0


def test_unequal_noise_is_measured_and_the_noisy_detector_counts_for_less():
    link = link_of(1, 2, channel__gains=[[1], [1]], channel__led="flat")
    detected = vlc.apply_channel(link, vlc.transmit(link))
    result = vlc.receive(link, noisy(detected, np.array([[0.02], [0.4]])))
    assert result.noise.mean(axis=1) == pytest.approx(np.array([0.02, 0.4]) ** 2 / 4, rel=0.1)
    best_snr_db = 10 * np.log10(link.drive_gain**2 * 4 * (0.02**-2 + 0.4**-2))
    assert result.evm_db == pytest.approx(-best_snr_db, abs=0.5)
