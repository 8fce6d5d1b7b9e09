"""The BER and its interval against theory."""

import numpy as np
import pytest
from gnuradio import vlc
from scipy import special, stats
from support import link_of, small_link


def flat_link(**settings):
    return link_of(1, 1, channel__led="flat", pairwise__scheme="none", **settings)


def qpsk_ber(ebn0_db):
    return special.erfc(np.sqrt(10 ** (ebn0_db / 10))) / 2


def test_the_ideal_receiver_meets_the_textbook_curve():
    link = flat_link(simulation__receiver="ideal")
    for point in vlc.simulate(link, [0, 4, 8], errors=10_000, max_bits=1e9):
        assert point.ber == pytest.approx(qpsk_ber(point.snr_db), rel=0.04)


@pytest.mark.parametrize("oversampling", [1, 4])
def test_the_real_receiver_is_within_half_a_decibel_of_it(oversampling):
    link = flat_link(ofdm__oversampling=oversampling)
    for point in vlc.simulate(link, [2, 7], errors=2000):
        assert point.frames_lost == 0
        assert qpsk_ber(point.snr_db) < point.ber < qpsk_ber(point.snr_db - 0.5)


def test_es_over_n0_differs_by_the_bits_in_a_point():
    link = flat_link(simulation__receiver="ideal", simulation__snr="esn0")
    [point] = vlc.simulate(link, 7, errors=10_000)
    assert point.ber == pytest.approx(qpsk_ber(7 - 10 * np.log10(2)), rel=0.04)


def test_independent_errors_get_the_binomial_interval():
    for point in vlc.simulate(flat_link(simulation__receiver="ideal"), [7, 30], max_bits=2e6):
        exact = stats.binomtest(point.bit_errors, point.bits).proportion_ci(method="wilson")
        assert np.ptp(point.ber_interval) == pytest.approx(exact.high - exact.low, rel=0.05)
        assert point.ber_interval[0] <= point.ber <= point.ber_interval[1]


def test_the_interval_covers_the_truth_although_errors_come_in_bursts():
    link = small_link(channel__gains=[[1, 0.15], [0.13, 0.26]], simulation__receiver="ideal")
    [truth] = vlc.simulate(link, 21, errors=200_000, max_bits=1e9)
    runs = [
        vlc.simulate(link, 21, errors=10**9, max_bits=5e4, seed=seed)[0] for seed in range(1, 1201)
    ]
    covered = np.mean(
        [low <= truth.ber <= high for low, high in (run.ber_interval for run in runs)]
    )
    naive = [
        stats.binomtest(run.bit_errors, run.bits).proportion_ci(method="wilson") for run in runs
    ]
    assert 0.93 < covered < 0.97
    assert np.mean([low <= truth.ber <= high for low, high in naive]) < 0.9


def test_counts_depend_on_the_seed_alone():
    def errors(snr_db, **options):
        return [point.bit_errors for point in vlc.simulate("dpwc-4x4", snr_db, **options)]

    assert errors([20, 22], jobs=1) == errors([20, 22], jobs=2) == errors(20) + errors(22)
    assert errors(20, seed=1) != errors(20)


def test_a_point_with_no_frame_has_no_ber():
    [point] = vlc.simulate("dpwc-2x2", -20)
    assert (point.bits, point.ber_interval) == (0, (0, 1))
    assert point.frames_lost > 0
    assert np.isnan(point.ber)
