"""The demappers' LLRs, against the reference's block and against slow oracles."""

import bicm_oracle as oracle
import numpy as np
import pytest
from gnuradio import vlc
from gnuradio.vlc import _native
from gnuradio.vlc.experiments.exit_chart import gaussian_priors, information
from gnuradio.vlc.link import native_link

DEMAPPERS = ["printed", "fair", "paper", "ep"]
LIMIT = 10 ** (9 / 20) / 2
RMS = np.sqrt(oracle.POWER)
BLOCKS = 24
ONE_SIDED = {"spatial.clipping_db": None, "spatial.offset": 1.2, "drive.rms": 0.15}
# The noise behind a first-order LED: it rises 17 times from DC to Nyquist.
COLOUR = 1 + (np.arange(33) / 8) ** 2
COLOUR /= COLOUR[1:].mean()


def link_of(demapper, order=16, blocks=BLOCKS, **others):
    settings = {"coding.demapper": demapper, "modulation.order": order, **others}
    return vlc.Link.load("bicm-16", {"frame.data_symbols": blocks, **settings})


def demap(link, y, noise, each_priors=(), colour=(), offset_variance=0):
    """From samples [block, n] at Es = 1 with no bias, to LLRs [pass, block, bin, bit]."""
    spec, sigma = native_link(link), np.sqrt(noise)
    samples = (y.reshape(1, -1) + spec.offset * RMS) / sigma
    llrs = _native.clipped_demap(
        spec, samples, [RMS / sigma], np.array(each_priors), offset_variance / noise, colour
    )
    return llrs.reshape(len(llrs), len(y), oracle.USED, -1)


def draw(order, noise, limits=(-LIMIT, LIMIT), blocks=BLOCKS, colour=1, qam=None):
    random = np.random.default_rng(order)
    sent = random.integers(0, order, (blocks, oracle.USED))
    bits = oracle.labels(order)[sent].astype(np.uint8)
    x = oracle.to_time((oracle.points(order) if qam is None else qam)[sent])
    white = np.fft.rfft(random.standard_normal(x.shape))
    y = np.clip(x, *limits) + np.fft.irfft(white * np.sqrt(noise * colour))
    spread = random.standard_normal(bits.shape, dtype=np.float32)
    return bits, y, [gaussian_priors(bits, spread, wanted) for wanted in (0.5, 0.9)]


@pytest.mark.parametrize(
    ("demapper", "index", "expected"),
    [
        ("printed", 1, [7.598, -0.402, 3.037, -4.963]),
        ("fair", 1, [5.444, 0.428, 2.176, -2.840]),
        ("paper", 1, [3.100, -3.054, 3.392, -3.510]),
        ("ep", 0, [6.317, 0.387, 2.275, -3.268]),
        ("ep", 1, [3.524, -3.346, 3.351, -3.519]),
    ],
)
def test_the_references_block(demapper, index, expected):
    bits = np.tile(oracle.labels(16)[(5 * oracle.BINS**2 + oracle.BINS // 2) % 16], (BLOCKS, 1, 1))
    link = link_of(demapper)
    y = vlc.stages.led_modulate(link, bits.reshape(BLOCKS, -1)).reshape(BLOCKS, -1) * RMS - LIMIT
    # Our QAM is the reference's negated, so the signal is too, and the LLRs are the same.
    assert -y[0, :4] == pytest.approx([0.2372, 0.1525, -0.8721, -0.4432], abs=1e-4)
    assert np.sum(np.abs(y[0]) > LIMIT - 1e-5) == 6
    assert -oracle.to_bins(y[0])[0] == pytest.approx(-0.6006 - 0.2401j, abs=1e-4)
    llrs = demap(link, y, 0.1, [2 - 4 * bits])
    assert llrs[index, -1, 0] == pytest.approx(expected, abs=0.005)


def expected_llrs(demapper, qam, y, noise, each_priors, limits):
    if demapper == "ep":
        return list(oracle.ep(qam, y, noise, each_priors, limits))
    gain, distortion = oracle.bussgang(limits) if demapper == "fair" else (1, 0)
    return [
        oracle.paper(qam, y, noise, priors, limits)
        if demapper == "paper" and index > 0
        else oracle.linear(qam, y, noise + distortion, priors, gain)
        for index, priors in enumerate(each_priors)
    ]


@pytest.mark.parametrize("demapper", DEMAPPERS)
@pytest.mark.parametrize(
    ("order", "noise", "one_sided"),
    [(4, 0.5, False), (8, 0.2, False), (16, 0.1, True), (32, 0.1, False), (64, 0.02, False)],
)
def test_llrs_match_the_oracle(demapper, order, noise, one_sided):
    link = link_of(demapper, order, **(ONE_SIDED if one_sided else {}))
    limits = (-1.2 * RMS, np.inf) if one_sided else (-LIMIT, LIMIT)
    qam = oracle.points(order)
    if order == 32:
        qam = vlc.stages.qam_map(oracle.labels(order).ravel(), order).astype(complex)
    _, y, priors = draw(order, noise, limits, qam=qam)
    llrs = demap(link, y, noise, priors)
    for block in (0, BLOCKS - 1):
        own = [0 * priors[0][block], *(each[block] for each in priors)]
        expected = expected_llrs(demapper, qam, y[block], noise, own, limits)
        np.testing.assert_allclose(llrs[:, block], expected, atol=0.005)


@pytest.mark.parametrize("demapper", ["printed", "fair", "paper"])
def test_each_bin_is_weighed_by_its_own_noise(demapper):
    _, y, priors = draw(16, 0.1, colour=COLOUR)
    llrs = demap(link_of(demapper), y, 0.1, priors, COLOUR)
    own = [0 * priors[0][0], *(each[0] for each in priors)]
    noise = 0.1 * COLOUR[oracle.BINS]
    expected = expected_llrs(demapper, oracle.points(16), y[0], noise, own, (-LIMIT, LIMIT))
    np.testing.assert_allclose(llrs[:, 0], expected, atol=0.005)


def test_ep_is_exact_in_coloured_noise_if_nothing_clips():
    link = link_of("ep", **{"spatial.clipping_db": 26, "drive.rms": 0.04})
    _, y, priors = draw(16, 0.1, (-np.inf, np.inf), colour=COLOUR)
    llrs = demap(link, y, 0.1, priors, COLOUR, offset_variance=1)
    for found, given in zip(llrs, [0 * priors[0], *priors], strict=True):
        exact = oracle.linear(oracle.points(16), y[0], 0.1 * COLOUR[oracle.BINS], given[0])
        np.testing.assert_allclose(found[0], exact, atol=0.005, rtol=1e-3)


def test_eps_colour_stage_changes_nothing_in_white_noise():
    _, y, priors = draw(16, 0.1)
    plain = demap(link_of("ep"), y, 0.1, priors)
    np.testing.assert_allclose(demap(link_of("ep"), y, 0.1, priors, np.ones(33)), plain, atol=0.005)


def test_ep_gains_from_knowing_the_colour_and_stays_honest():
    bits, y, priors = draw(16, 0.12, blocks=1024, colour=COLOUR)
    ep, fair = (link_of(name, blocks=1024) for name in ("ep", "fair"))
    told = demap(ep, y, 0.12, priors, COLOUR)
    for index, llrs in enumerate(told):
        found = information(bits, llrs)
        assert found > information(bits, demap(ep, y, 0.12, priors)[index]) + 0.02
        assert found > information(bits, demap(fair, y, 0.12, priors, COLOUR)[index]) + 0.005
        # LLRs that are as sure as they claim carry what their face value says.
        face_value = 1 - np.mean(np.logaddexp(0, (2.0 * bits - 1) * llrs)) / np.log(2)
        assert face_value == pytest.approx(found, abs=0.005)


def test_ep_ignores_an_unknown_dc_level():
    bits, y, priors = draw(16, 0.1, blocks=512)
    link = link_of("ep", blocks=512)
    moved = y + np.random.default_rng(0).standard_normal((len(y), 1))
    steady = information(bits, demap(link, y, 0.1, priors)[-1])
    assert information(bits, demap(link, moved, 0.1, priors)[-1]) < steady - 0.05
    assert information(bits, demap(link, moved, 0.1, priors, (), 1)[-1]) > steady - 0.005


@pytest.mark.parametrize("demapper", DEMAPPERS)
@pytest.mark.parametrize("colour", [(), COLOUR**8], ids=["white", "steep"])
@pytest.mark.parametrize("noise", [1e-12, 0.1, 1e12])
def test_llrs_are_finite_whatever_comes_in(demapper, colour, noise):
    _, y, (priors, _) = draw(16, 0.1)
    y[0, 3], y[1, 5], y[2], y[3], y[4] = np.nan, np.inf, 0, 5e3, 1e20
    priors[5], priors[6], priors[7] = np.nan, np.inf, -np.inf
    assert np.isfinite(demap(link_of(demapper), y, noise, [priors, -priors] * 3, colour)).all()
