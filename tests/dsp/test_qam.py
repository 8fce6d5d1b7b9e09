import numpy as np
import oracles
import pytest
from gnuradio import vlc
from support import ORDERS


@pytest.mark.parametrize("order", ORDERS)
def test_map_matches_the_oracle(order):
    bits = np.random.default_rng(order).integers(0, 2, 5001 * int(np.log2(order)))
    assert np.allclose(vlc.stages.qam_map(bits, order), oracles.qam_map(bits, order), atol=1e-6)


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("count", [1, 15, 16, 17, 4099])
def test_demap_finds_the_nearest_point(order, count):
    received = (1.2 * oracles.complex_noise(np.random.default_rng(count), count)).astype("c8")
    points = oracles.qam_points(order)
    nearest = points[np.argmin(np.abs(received[:, None] - points), axis=1)]
    assert np.array_equal(oracles.qam_map(vlc.stages.qam_demap(received, order), order), nearest)


@pytest.mark.parametrize("order", ORDERS)
def test_neighbours_differ_in_one_bit_where_a_gray_code_exists(order):
    width = int(np.log2(order))
    bits = (np.arange(order)[:, None] >> np.arange(width)[::-1]) & 1
    points = vlc.stages.qam_map(bits, order)
    distance = np.abs(points[:, None] - points) + 9 * np.eye(order)
    first, second = np.nonzero(distance < 1.01 * distance.min())
    flips = np.sum(bits[first] != bits[second], axis=1).mean()
    # No cross has a true Gray code: a few pairs along its seams differ in more bits.
    assert flips <= {32: 1.16, 128: 1.08, 512: 1.04}.get(order, 1)
    assert np.mean(np.abs(points) ** 2) == pytest.approx(1)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: vlc.stages.qam_map([0, 1, 1], 4), "not a multiple of 2"),
        (lambda: vlc.stages.qam_map([0, 255], 4), "0 or 1"),
        (lambda: vlc.stages.qam_map([0, 1], 6), "order is 6"),
        (lambda: vlc.stages.qam_demap([np.nan], 4), "NaN"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(vlc.VlcError, match=cause):
        call()
