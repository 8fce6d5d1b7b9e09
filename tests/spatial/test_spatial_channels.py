"""The papers' channel matrices, and the spots of the imaging receiver."""

import numpy as np
import pytest
from gnuradio import vlc
from paper_links import BUTALA_GAIN, load, non_imaging, square

# Of a 2x2 array: 0 for the same corner, 1 for a neighbour, 2 for the opposite one.
STEPS_APART = np.array([[0, 1, 1, 2], [1, 0, 2, 1], [1, 2, 0, 1], [2, 1, 1, 0]])


def test_the_imaging_matrix():
    assert vlc.channel_gains("sis-aco") == pytest.approx(BUTALA_GAIN * np.eye(4)[::-1], abs=5e-12)


def test_the_non_imaging_matrix():
    gains = vlc.channel_gains(non_imaging(load("sis-aco")))
    expected = np.array([0.8981495e-7, 0.8979318e-7, 0.8977142e-7])[STEPS_APART]
    assert np.allclose(gains, expected, rtol=0, atol=1e-13)
    values = np.linalg.svd(gains, compute_uv=False) / BUTALA_GAIN
    assert np.allclose(values, [4, 4.848e-4, 4.848e-4, 8.82e-8], rtol=0.01, atol=0)


def test_the_room_of_alaka():
    area = load("i-ndc").room.detector_area_m2
    gains = vlc.channel_gains("i-ndc") / area
    assert gains == pytest.approx(np.array([0.056002, 0.053926, 0.051964])[STEPS_APART], abs=5e-7)
    assert np.linalg.cond(gains) == pytest.approx(1904, abs=0.5)
    expected = np.array([[0.060590, 0.058257], [0.058257, 0.060590]])
    for preset in ("ndc", "dco", "aco", "flip"):
        assert vlc.channel_gains(preset) / area == pytest.approx(expected, abs=5e-7)


def integrated(centres, diagonal, strips=100_000):
    """[lit pixel, spot]: each spot is cut into thin upright strips, and those into pixels."""
    reach = diagonal / 2
    edge = int(abs(centres).max() + reach) + 1
    rows = np.arange(-edge, edge)
    across = reach * ((np.arange(strips) + 0.5) * 2 / strips - 1)
    half = reach - abs(across)
    shares = np.zeros((2 * edge, 2 * edge, len(centres)))
    for spot, (x, y) in enumerate(centres):
        columns = np.floor(x + across).astype(int) + edge
        for row in rows:
            inside = np.maximum(np.minimum(y + half, row + 1) - np.maximum(y - half, row), 0)
            shares[row + edge, :, spot] = np.bincount(columns, inside, 2 * edge) / (2 * half.sum())
    shares = shares.reshape(-1, len(centres))
    return shares[shares.max(axis=1) > 1e-8]


@pytest.mark.parametrize(
    ("settings", "diagonal", "pitch", "lens"),
    [
        ({"alpha": 1.41}, 1.41, 3, (0, 0)),
        ({"alpha": 2}, 2, 3, (0, 0)),
        ({"eta": 0.71}, 1, 1 + 0.71 * np.sqrt(2), (0, 0)),
        ({"eta": -0.3}, 1, 1 - 0.3 * np.sqrt(2), (0, 0)),
        ({"delta": np.sqrt(2), "mu": 1.41}, 1.41, 2.82, (0, 0)),
        ({"alpha": 1}, 1, 3, (0.5, 0)),
        ({"alpha": 0.8, "delta": 0.9, "mu": 1.3}, 1.04, 1.17 * np.sqrt(2), (0.31, -0.12)),
    ],
)
def test_spots_against_numerical_integration(settings, diagonal, pitch, lens):
    keys = {f"imaging__{key}": value for key, value in settings.items()}
    link = load("sm", room__detector_positions_m=[[*lens, 1]], **keys)
    rays = np.array(square(0.5, 3)) - [*lens, 1]
    paths = 1.2e-6 * 2**2 / (np.pi * np.sum(rays**2, axis=1) ** 2)
    expected = integrated(-rays[:, :2] * pitch / 0.5, diagonal)
    if len(expected) <= 16:
        shares = vlc.channel_gains(link.with_settings({"mimo.detectors": 16})) / paths
        assert shares[: len(expected)] == pytest.approx(expected, abs=2e-5)
        assert not shares[len(expected) :].any()
    # Combining pixels must keep every distance between received points.
    combined = vlc.channel_gains(link) / paths
    assert combined.T @ combined == pytest.approx(expected.T @ expected, abs=4e-5)
