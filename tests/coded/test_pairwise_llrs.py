"""Max-log LLRs of the pairwise codes, and the coded links that decode from them."""

import itertools

import numpy as np
import oracles
import pytest
from gnuradio import vlc
from gnuradio.vlc import _native
from support import ORDERS, SCHEMES, bench_options, link_of, optical_bench, random_plan

LIMIT = 32


def tiny_link(scheme, order, size=3, **settings):
    """At size 3, one stream and one subcarrier are left unpaired."""
    ofdm = {"ofdm__fft_size": 16, "ofdm__used_subcarriers": size, "ofdm__prefix_samples": 4}
    return link_of(size, size, pairwise__scheme=scheme, modulation__order=order, **ofdm, **settings)


def labels_of(order):
    width = int(np.log2(order))
    return np.arange(order)[:, None] >> np.arange(width)[::-1] & 1


def random_symbols(link, random, symbols):
    order = link.modulation.order
    labels = random.integers(0, order, (symbols, link.streams, link.ofdm.used_subcarriers))
    return oracles.qam_points(order)[labels], labels_of(order)[labels]


def exhaustive_llrs(equalised, gains, plan, scheme, order):
    """From the distance to every point, or pair of points, with no limit."""
    _, streams, used = equalised.shape
    pairs = [tuple(pair) for pair in plan.stream_pairs] if scheme in ("sch", "dual") else []
    joint = pairs + [(s,) for s in range(streams) if not any(s in pair for pair in pairs)]
    is_one = labels_of(order).T == 1
    llrs = np.zeros((*equalised.shape, len(is_one)))
    points = oracles.qam_points(order)
    for members, k in itertools.product(joint, range(used)):
        # The code is linear over the reals, so each member's share can be encoded alone.
        alone = np.zeros((len(members), order, streams, used), complex)
        for n, stream in enumerate(members):
            alone[n, :, stream, k] = points
        shares = (gains * oracles.pairwise_encode(alone, plan, scheme)).view(float)
        first, *others = shares.reshape(len(members), order, -1)
        second = others[0] if others else np.zeros_like(first[:1])
        for t, symbol in enumerate(equalised):
            left = (gains * symbol.astype(complex)).view(float).ravel() - first
            distance = np.sum(left**2, 1)[:, None] - 2 * left @ second.T + np.sum(second**2, 1)
            for n, stream in enumerate(members):
                least = distance.min(axis=1 - n)
                llrs[t, stream, k] = [least[ones].min() - least[~ones].min() for ones in is_one]
    return llrs


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("order", ORDERS)
def test_llrs_equal_exhaustive_search_up_to_the_limit(scheme, order):
    random = np.random.default_rng(order)
    link = tiny_link(scheme, order)
    plan = random_plan(link, random)
    points, _ = random_symbols(link, random, 21 if order <= 256 else 5)
    gains = (np.sqrt(order) * 10 ** random.uniform(-1.3, 0.7, plan.gains.shape)).astype("f4")
    noise = oracles.complex_noise(random, *points.shape) / gains
    equalised = (oracles.pairwise_encode(points, plan, scheme) + noise).astype("c8")
    expected = exhaustive_llrs(equalised, gains, plan, scheme, order)
    assert np.mean(np.abs(expected) < LIMIT) > 0.3
    llrs = vlc.stages.pairwise_llrs(link, equalised, gains, plan)
    np.testing.assert_allclose(llrs, expected.clip(-LIMIT, LIMIT), atol=2e-3)


@pytest.mark.parametrize("order", [4, 8, 32])
def test_every_instruction_set_agrees(order):
    link, random = tiny_link("dual", order), np.random.default_rng(order)
    plan, received = random_plan(link, random), oracles.complex_noise(random, 21, 3, 3)
    usual = vlc.stages.pairwise_llrs(link, received, 4 * plan.gains, plan)
    best, *others = _native.instruction_sets()
    try:
        for name in others:
            _native.use_instruction_set(name)
            llrs = vlc.stages.pairwise_llrs(link, received, 4 * plan.gains, plan)
            np.testing.assert_allclose(llrs, usual, atol=1e-3)
    finally:
        _native.use_instruction_set(best)


def test_the_scale_is_that_of_a_true_llr():
    """For plain 4-QAM max-log is exact: the mean is twice the SNR, and the variance twice that."""
    link, random, snr = tiny_link("none", 4), np.random.default_rng(1), 1.5
    points, bits = random_symbols(link, random, 4000)
    received = points + oracles.complex_noise(random, *points.shape) / np.sqrt(snr)
    right = vlc.stages.pairwise_llrs(link, received, np.full((3, 3), np.sqrt(snr))) * (1 - 2 * bits)
    assert (right.mean(), right.var()) == pytest.approx((2 * snr, 4 * snr), rel=0.02)


@pytest.mark.parametrize("order", [4, 8, 32, 64])
def test_extreme_gains_and_values_give_defined_llrs(order):
    link = tiny_link("dual", order, 2, pairwise__angles="algebraic")
    points, bits = random_symbols(link, np.random.default_rng(2), 16)
    coded = vlc.stages.pairwise_encode(link, points)
    for gain in (1e3, 1e9, 1e30):
        llrs = vlc.stages.pairwise_llrs(link, coded, np.full((2, 2), gain))
        assert np.array_equal(llrs, LIMIT * (1 - 2 * bits))
    assert not vlc.stages.pairwise_llrs(link, coded, np.zeros((2, 2))).any()
    assert np.abs(vlc.stages.pairwise_llrs(link, coded * 1e37, np.ones((2, 2)))).max() <= LIMIT


@pytest.mark.parametrize(
    ("values", "gains", "message"),
    [
        (np.full((1, 3, 3), np.nan), np.ones((3, 3)), "NaN"),
        (np.ones((1, 3, 2)), np.ones((3, 3)), "shape"),
        (np.ones((1, 3, 3)), np.ones((3, 2)), "finite gain"),
        (np.ones((1, 3, 3)), np.full((3, 3), np.inf), "finite gain"),
    ],
)
def test_bad_arrays_are_refused(values, gains, message):
    with pytest.raises(vlc.VlcError, match=message):
        vlc.stages.pairwise_llrs(tiny_link("dual", 4), values, gains)


@pytest.mark.parametrize("receiver", ["ideal", "real"])
@pytest.mark.parametrize(
    ("scheme", "order", "snr_db"),
    [("none", 4, 30), ("sc", 8, 28), ("sch", 16, 28), ("dual", 32, 27)],
)
def test_a_code_clears_the_errors_of_each_scheme(scheme, order, snr_db, receiver):
    settings = {"pairwise.scheme": scheme, "modulation.order": order}
    link = vlc.Link.load("dpwc-ldpc", {**settings, "simulation.receiver": receiver})
    [point] = vlc.simulate(link, snr_db, max_bits=1e5, jobs=1)
    assert point.raw_ber > 1e-2
    assert (point.frames_lost, point.ber) == (0, 0)


def test_through_the_bench_coded_dpwc_turns_a_raw_ber_of_1e_2_into_none():
    bench, rate = optical_bench(), 1.25e9

    def captured(drive, seed):
        args = bench_options("--scope-rate", rate, "--snr-db", 10, "--periods", 1.4, "--seed", seed)
        volts = bench.acquire(bench.photocurrents(drive, 1e9, args), 1e9, args)
        codes, scale, offset = bench.digitise(volts)
        return codes * scale + offset

    link = vlc.Link.load("dpwc-ldpc")
    plan = vlc.train(link, captured(vlc.transmit(link, frames=2), 1), sample_rate_hz=rate)
    record = captured(vlc.transmit(link, plan, frames=3), 2)
    result = vlc.receive(link, record, plan, sample_rate_hz=rate)
    assert result.frames_lost == 0
    assert result.codewords >= 3 * 47
    assert result.raw_ber > 1e-2
    assert result.ber == 0
