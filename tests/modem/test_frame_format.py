import frame_oracle
import numpy as np
import pytest
from gnuradio import vlc
from support import link_of, noisy, random_plan, small_link


@pytest.mark.parametrize(
    "link",
    [
        link_of(frame__data_symbols=3),
        small_link(
            3, 2, used=25, ofdm__first_subcarrier=4, modulation__order=32, frame__pilot_repeats=2
        ),
        small_link(
            5,
            5,
            ofdm__oversampling=1,
            pairwise__scheme="sch",
            pairwise__angles="45",
            drive__rms=0.3,
        ),
    ],
)
def test_waveform_is_what_the_manual_describes(link):
    plan = random_plan(link, np.random.default_rng(1))
    expected = np.hstack([frame_oracle.frame(link, plan, number, 2) for number in (0, 1)])
    assert np.allclose(vlc.transmit(link, plan, frames=2), expected, atol=1e-5)


def test_the_pattern_is_prbs31():
    link = small_link(modulation__order=128)
    assert np.array_equal(vlc.stages.prbs(link, 77), frame_oracle.prbs(77, link.frame_bits))


def test_frame_numbers_may_wrap_around():
    link = small_link()
    plan = random_plan(link, np.random.default_rng(2))
    frames = [frame_oracle.frame(link, plan, number, 0) for number in (2**32 - 2, 2**32 - 1, 1)]
    result = vlc.receive(link, noisy(np.hstack(frames), 0.01), plan)
    assert (result.frames, result.frames_lost, result.bit_errors) == (3, 1, 0)


def test_a_later_frame_format_is_refused_by_name():
    link = small_link()
    plan = random_plan(link, np.random.default_rng(3))
    with pytest.raises(vlc.VlcError, match=r"format 2.*upgrade"):
        vlc.receive(link, frame_oracle.frame(link, plan, 0, 1, version=2), plan)


@pytest.mark.parametrize(
    ("frames", "settings"), [(5, {}), (1, {"frame.data_symbols": 1024}), (8, {"mimo.streams": 1})]
)
def test_default_length_is_200000_bits_or_a_million_samples(frames, settings):
    link = vlc.Link.load("dpwc-2x2", settings)
    assert vlc.transmit(link).shape == (2, frames * link.frame_samples)


@pytest.mark.parametrize(("leds", "detectors"), [(1, 1), (4, 2), (8, 8)])
def test_drive_has_the_mean_and_rms_that_the_link_asks_for(leds, detectors):
    drive = vlc.transmit(link_of(leds, detectors), frames=2)
    assert drive.mean(axis=1) == pytest.approx(0.5, abs=1e-3)
    assert drive.std(axis=1) == pytest.approx(0.125, rel=0.02)
