"""The receiver against what a bench does to a signal."""

import numpy as np
import pytest
from gnuradio import vlc
from scipy import signal
from support import ORDERS, link_of, noisy, random_gains, random_plan, sample, small_link

LINK = vlc.Link.load("dpwc-2x2", {"frame.data_symbols": 12})
FRAME = LINK.frame_samples


@pytest.fixture(scope="module")
def loop():
    """Five frames at the detectors, without noise."""
    drive = vlc.transmit(LINK, frames=5)
    return vlc.apply_channel(LINK, np.hstack([drive, drive]))[:, 5 * FRAME :]


def counts(result):
    return result.frames, result.frames_lost, result.bit_errors


@pytest.mark.parametrize("order", ORDERS)
def test_every_order_decodes_through_a_low_pass_and_a_clock_offset(order):
    link = LINK.with_settings({"modulation.order": order, "drive.rms": 0.1})
    record = sample(vlc.apply_channel(link, vlc.transmit(link, frames=2)), 1.3, -100, 0.9, 1.2)
    assert counts(vlc.receive(link, noisy(record, 2e-5), sample_rate_hz=1.3e9)) == (2, 0, 0)


@pytest.mark.parametrize(
    ("leds", "detectors"), [(1, 1), (1, 16), (2, 1), (3, 3), (5, 3), (4, 7), (8, 16)]
)
def test_every_size_trains_and_decodes(leds, detectors):
    link = small_link(leds, detectors, modulation__order=16)
    link = link.with_settings({"channel.gains": random_gains(link, np.random.default_rng(1))})
    plan = vlc.train(link, vlc.apply_channel(link, vlc.transmit(link, frames=2), 45))
    record = vlc.apply_channel(link, vlc.transmit(link, plan, frames=3), 45, seed=1)
    assert counts(vlc.receive(link, record, plan)) == (3, 0, 0)


@pytest.mark.parametrize(
    ("size", "first", "used", "prefix"),
    [
        (16, 1, 1, 4),
        (16, 1, 7, 8),
        (64, 20, 8, 16),
        (256, 1, 16, 64),
        (1024, 3, 400, 0),
        (4096, 1, 2047, 256),
    ],
)
def test_every_numerology_decodes(size, first, used, prefix):
    link = link_of(
        ofdm__fft_size=size,
        ofdm__first_subcarrier=first,
        ofdm__used_subcarriers=used,
        ofdm__prefix_samples=prefix,
        frame__data_symbols=9,
    )
    record = noisy(sample(vlc.transmit(link, frames=3), 1.1, 50, 0.5, 1.3), 0.005)
    assert counts(vlc.receive(link, record, sample_rate_hz=1.1e9)) == (3, 0, 0)


@pytest.mark.parametrize("ratio", [0.3125, 0.5, 1, 1.2345, 7.77])
@pytest.mark.parametrize("ppm", [-400, 0, 37, 400])
def test_any_rate_and_clock_offset_from_a_single_frame(loop, ratio, ppm):
    record = noisy(sample(loop, ratio, ppm, start=0.19, periods=0.25), 3e-4)
    result = vlc.receive(LINK, record, sample_rate_hz=ratio * 1e9)
    assert counts(result) == (1, 0, 0)
    assert result.clock_offset_ppm == pytest.approx(ppm, abs=0.5)
    assert result.evm_db < -24


@pytest.mark.parametrize("ppm", [560, 640, -720, 2000])
def test_a_clock_past_the_limit_loses_frames_but_scores_no_rubbish(loop, ppm):
    try:
        errors = vlc.receive(LINK, noisy(sample(loop, ppm=ppm), 3e-4)).bit_errors
    except vlc.VlcError as error:
        assert "no frame was found" in str(error)
    else:
        assert errors == 0


def test_no_whole_frame_is_missed_wherever_the_record_starts(loop):
    record = noisy(np.hstack([loop, loop]), 1e-3)
    for start in np.random.default_rng(1).integers(300, FRAME - 300, 40):
        assert counts(vlc.receive(LINK, record[:, start : start + 3 * FRAME])) == (2, 0, 0)


@pytest.mark.parametrize(
    "gains", [[[1, 0], [0.2, 0]], [[0, 0.1], [0, 1]], [[1, 0.999], [0.999, 1]]]
)
def test_frames_survive_a_blocked_led_and_a_singular_channel(gains):
    link = LINK.with_settings({"channel.gains": gains})
    result = vlc.receive(link, vlc.apply_channel(link, vlc.transmit(link, frames=5), 25))
    assert (result.frames, result.frames_lost) == (5, 0)
    assert any("near-singular" in warning for warning in result.warnings)
    assert np.isfinite(result.evm_db)


def test_frames_outlast_the_data_in_noise():
    result = vlc.receive(LINK, vlc.apply_channel(LINK, vlc.transmit(LINK, frames=40), 9))
    assert (result.frames, result.frames_lost) == (40, 0)
    assert result.ber > 0.2


@pytest.mark.parametrize(
    "spoil",
    [
        lambda x: x * 1e-7,
        lambda x: x * 1e7,
        lambda x: x + 20,
        lambda x: -x[::-1],
        lambda x: x * [[1], [1e-4]],
        lambda x: signal.lfilter([1, -1], [1, -0.9994], x - x.mean(axis=1, keepdims=True)),
        lambda x: x + 0.05 * np.sin(2 * np.pi * 0.2007 * np.arange(x.shape[1])),
        lambda x: np.array([x[0], np.roll(x[1], 50)]),
    ],
    ids=["tiny", "huge", "bias", "swapped", "unequal", "ac-coupled", "tone", "skewed"],
)
def test_levels_polarity_coupling_and_skew_do_no_harm(loop, spoil):
    assert counts(vlc.receive(LINK, spoil(noisy(loop, 5e-4)))) == (5, 0, 0)


@pytest.mark.parametrize(
    ("blocked", "lost"),
    [((1.1, 1.2), 0), ((2, 3), 1), ((1.9, 3.1), 3), ((3, 10), 7), ((0, 2.5), 3), ((12.5, 15), 3)],
    ids=["pilots", "one", "edges", "past-a-loop", "start", "end"],
)
def test_frames_lost_to_a_blocked_beam_are_counted(loop, blocked, lost):
    record = np.tile(loop, 3)
    first, end = (int(FRAME * frames) for frames in blocked)
    record[:, first:end] = record.mean(axis=1, keepdims=True)
    result = vlc.receive(LINK, noisy(record, 1e-3))
    assert (result.frames, result.frames_lost) == (15 - lost, lost)
    assert any("lost" in warning for warning in result.warnings) == bool(lost)


@pytest.mark.parametrize("missing", [6, 20, 200, 5000, FRAME // 2])
def test_a_frame_with_samples_missing_is_lost_not_scored(loop, missing):
    record = np.delete(noisy(loop, 1e-3), np.s_[FRAME + 9000 : FRAME + 9000 + missing], axis=1)
    assert counts(vlc.receive(LINK, record)) == (4, 1, 0)


def test_an_idle_generator_is_reported_but_not_counted_as_loss(loop):
    idle = np.repeat(loop.mean(axis=1, keepdims=True), int(2.4 * FRAME), axis=1)
    result = vlc.receive(LINK, noisy(np.hstack([idle, loop, idle, loop, idle]), 1e-3))
    assert counts(result) == (10, 0, 0)
    assert any("idle generator" in warning for warning in result.warnings)


def test_a_false_claim_of_a_shared_clock_is_reported(loop):
    link = LINK.with_settings({"receiver.clock": "shared"})
    result = vlc.receive(link, noisy(sample(loop, ppm=60), 1e-3))
    assert any("clocks differ" in warning for warning in result.warnings)


@pytest.mark.parametrize("size", [1, 256, 5000])
def test_user_bytes_arrive_whole(size):
    link = small_link(modulation__order=8)
    plan = random_plan(link, np.random.default_rng(2))
    for payload in (bytes(size), np.random.default_rng(size).bytes(size)):
        drive = vlc.transmit(link, plan, payload=payload)
        assert drive.std() == pytest.approx(0.125, rel=0.05)
        result = vlc.receive(link, noisy(drive, 0.01), plan)
        assert (result.payload, result.bits, result.frames_lost) == (payload, 0, 0)


@pytest.mark.parametrize(
    ("samples", "rate", "cause"),
    [
        (np.zeros((2, 3 * FRAME)), None, "no frame was found"),
        (np.zeros((2, 3 * FRAME), complex), None, "real numbers"),
        (np.zeros((3, 3 * FRAME)), None, "too many channels"),
        (np.zeros((2, 0)), None, "shorter than a frame"),
        (np.full((2, FRAME), np.inf), None, "inf at sample 0"),
        (np.zeros((2, FRAME)), 2e8, "too low"),
        (np.zeros((2, FRAME)), -1, "sample rate"),
    ],
)
def test_unusable_records_are_named(samples, rate, cause):
    with pytest.raises(vlc.VlcError, match=cause):
        vlc.receive(LINK, samples, sample_rate_hz=rate)
