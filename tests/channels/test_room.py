import numpy as np
import pytest
from gnuradio import vlc

# Olanrewaju et al. (2019), Table III, in units of 1e-4, with each beam's full angle and eta.
PUBLISHED = {
    15: (
        8.16,
        "1.165 .588 .588 .295 .517 1.414 .186 .517",
        ".641 .241 1.289 .464 .241 .464 .641 1.289",
    ),
    20: (
        12.95,
        ".7776 .5616 .5616 .4002 .4938 .9436 .2532 .4938",
        ".6125 .3267 .8606 .4429 .3267 .4429 .6125 .8606",
    ),
    25: (
        17.25,
        ".5419 .4620 .4620 .3874 .4062 .6575 .2451 .4062",
        ".5039 .3163 .5997 .3644 .3163 .3644 .5039 .5997",
    ),
    30: (
        21.61,
        ".3966 .3700 .3700 .3389 .3253 .4812 .2144 .3253",
        ".4035 .2767 .4389 .2918 .2767 .2918 .4035 .4389",
    ),
    35: (
        26.93,
        ".3026 .2981 .2981 .2880 .2621 .3672 .1822 .2621",
        ".3251 .2351 .3349 .2351 .2351 .2351 .3251 .3349",
    ),
}


@pytest.mark.parametrize("angle", PUBLISHED)
def test_the_room_gives_the_published_matrices(angle):
    eta_db, *halves = PUBLISHED[angle]
    gains = vlc.channel_gains(vlc.Link.load("dpwc-4x4", {"room.led_half_power_deg": angle / 2}))
    expected = np.array(" ".join(halves).split(), float).reshape(4, 4)
    assert np.abs(1e4 * gains - expected).max() <= (1e-3 if angle == 15 else 1e-4)
    assert 10 * np.log10(np.linalg.cond(gains)) == pytest.approx(eta_db, abs=0.03)


def gain(detector, **room):
    return vlc.room_gains(vlc.Room([[0, 0, 2]], [detector], **room)).item()


def test_a_concentrator_matches_butalas_figure():
    optical = gain(
        [0.25, 0.25, 0], detector_area_m2=1e-6, field_of_view_deg=60, concentrator_index=1.5
    )
    assert 0.4 * optical == pytest.approx(8.9793e-8, rel=1e-4)


def test_nothing_is_seen_outside_the_field_of_view_or_behind_the_led():
    assert gain([2, 0, 0], field_of_view_deg=46) > 0
    assert gain([2, 0, 0], field_of_view_deg=44) == 0
    assert gain([0, 0, 3], detector_tilt_deg=180) == 0


def test_tilting_both_ends_to_face_each_other_equals_facing_straight():
    aimed = gain(
        [0, 2, 2],
        led_tilt_deg=90,
        led_azimuth_deg=90,
        detector_tilt_deg=90,
        detector_azimuth_deg=270,
    )
    assert aimed == pytest.approx(gain([0, 0, 0]))
    assert aimed == pytest.approx(1e-4 / (np.pi * 2**2))


def test_impossible_rooms_are_named():
    with pytest.raises(vlc.VlcError, match="same place"):
        gain([0, 0, 2])
    with pytest.raises(vlc.VlcError, match="detector_tilt_deg has 2 values"):
        gain([0, 0, 0], detector_tilt_deg=[1, 2])
