import numpy as np
import oracles
import pytest
from gnuradio import vlc
from support import ORDERS, SCHEMES, link_of, random_plan


def tiny_link(streams, used, **settings):
    return link_of(
        streams,
        streams,
        ofdm__fft_size=16,
        ofdm__used_subcarriers=used,
        ofdm__prefix_samples=4,
        **settings,
    )


def random_points(link, random, symbols):
    shape = (symbols, link.streams, link.ofdm.used_subcarriers)
    return random.choice(oracles.qam_points(link.modulation.order), shape)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("order", [4, 32])
@pytest.mark.parametrize(("streams", "used"), [(1, 1), (1, 6), (2, 7), (3, 5), (8, 4)])
def test_encoder_matches_the_two_stages_of_the_paper(scheme, order, streams, used):
    random = np.random.default_rng(1)
    link = tiny_link(streams, used, pairwise__scheme=scheme, modulation__order=order)
    plan, points = random_plan(link, random), random_points(link, random, 21)
    expected = oracles.pairwise_encode(points, plan, scheme)
    assert np.allclose(vlc.stages.pairwise_encode(link, points, plan), expected, atol=1e-6)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("order", ORDERS)
def test_decoder_equals_exhaustive_search(scheme, order):
    """On random channels, with an unpaired stream and subcarrier, in noise that causes errors."""
    random = np.random.default_rng(order)
    errors = 0
    rules = ["optimal", "algebraic", "45"] * 3 if order <= 64 else ["optimal"]
    for rule in rules:
        link = tiny_link(
            3, 3, pairwise__scheme=scheme, modulation__order=order, pairwise__angles=rule
        )
        plan, points = (
            random_plan(link, random),
            random_points(link, random, 21 if order <= 256 else 3),
        )
        gains = (np.sqrt(order) * 10 ** random.uniform(-1.3, 0.7, plan.gains.shape)).astype("f4")
        noise = oracles.complex_noise(random, *points.shape) / gains
        equalised = (oracles.pairwise_encode(points, plan, scheme) + noise).astype("c8")
        expected = oracles.exhaustive_decode(equalised, gains, plan, scheme, order)
        assert np.allclose(
            vlc.stages.pairwise_decode(link, equalised, gains, plan), expected, atol=1e-6
        )
        errors += np.count_nonzero(expected != points)
    assert errors > 0


@pytest.mark.parametrize("order", [4, 16, 32])
def test_one_live_slot_carries_a_whole_block_and_none_gives_valid_points(order):
    link = tiny_link(2, 2, modulation__order=order, pairwise__angles="algebraic")
    points = random_points(link, np.random.default_rng(2), 16)
    coded = vlc.stages.pairwise_encode(link, points)
    lone = vlc.stages.pairwise_decode(link, coded * [[1, 0], [0, 0]], [[1, 0], [0, 0]])
    assert np.allclose(lone, points, atol=1e-6)
    blind = vlc.stages.pairwise_decode(link, coded, np.zeros((2, 2)))
    assert np.abs(blind[..., None] - oracles.qam_points(order)).min(axis=-1).max() < 1e-6


def angles_for(order, ratio):
    link = tiny_link(2, 2, modulation__order=order)
    plan = vlc.Plan.from_channel(link, np.diag([ratio, 1])[..., None] * [ratio, 1])
    return plan.psi_deg, plan.phi_deg


@pytest.mark.parametrize(
    ("order", "expected"),
    [(4, [45, 37.4, 30.25, 27.75, 26.85, 26.55]), (16, [45, 37.4, 30.25, 29.65, 20.25, 14.05])],
)
def test_optimal_angles_match_the_reference_values(order, expected):
    for ratio, degrees in zip([1.5, 2, 3, 5, 10, 100], expected, strict=True):
        assert np.allclose(np.concatenate(angles_for(order, ratio), None), degrees, atol=0.1)


@pytest.mark.parametrize("order", [64, 256])
def test_optimal_angles_maximise_the_minimum_distance(order):
    for ratio in 10 ** np.random.default_rng(3).uniform(0, 2, 5):
        best = oracles.minimum_distance(np.arange(0, 45.01, 0.05), ratio, order).max()
        ours = oracles.minimum_distance(angles_for(order, ratio)[0][0].astype(float), ratio, order)
        assert ours == pytest.approx(best, rel=1e-4)


def test_a_stream_whose_gains_run_the_other_way_is_as_well_protected():
    link = tiny_link(2, 2)
    plan = vlc.Plan.from_channel(link, np.array([[[100, 20], [0, 0]], [[0, 0], [1, 5]]]))
    assert plan.subcarrier_pairs.tolist() == [[0, 1]]
    forward, backward = plan.psi_deg[:, 0].astype(float)
    assert 25 * oracles.minimum_distance(backward, 1 / 5, 4) == pytest.approx(
        oracles.minimum_distance(forward, 5, 4), rel=1e-4
    )


@pytest.mark.parametrize(("rule", "psi", "phi"), [("algebraic", 31.72, 22.5), ("45", 45, 45)])
def test_fixed_angles(rule, psi, phi):
    plan = random_plan(tiny_link(2, 4, pairwise__angles=rule), np.random.default_rng(4))
    assert np.allclose(plan.psi_deg, psi, atol=0.005)
    assert np.allclose(plan.phi_deg, phi)
