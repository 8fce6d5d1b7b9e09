"""Where a code's bits lie in a frame, and how its errors are counted."""

import numpy as np
import pytest
from frame_oracle import splitmix64
from gnuradio import vlc
from support import noisy

CODE = "802.11-648-1/2"
INTERLEAVER, FILLER = 7, 8


def dco(**settings):
    keys = {key.replace("__", "."): value for key, value in settings.items()}
    shape = {"frame.data_symbols": 20, "receiver.clock": "shared", "spatial.clipping_db": 20}
    return vlc.Link.load("bicm-16", {**shape, "drive.rms": 0.09, "coding.code": CODE, **keys})


def channel_bits(link, samples):
    """Sliced here, from a frame of 16-QAM DCO."""
    after_data = 2 * link.frame.pilot_repeats * 40 + 576
    data = samples[0, -after_data - 20 * 80 : -after_data].reshape(20, 80)[:, 16:]
    points = np.fft.rfft(data)[:, 1:28].ravel()
    points /= np.sqrt(np.mean(np.abs(points) ** 2))
    axes = np.stack([points.real, points.imag], axis=1) * np.sqrt(10)
    return np.stack([axes < 0, np.abs(axes) < 2], axis=2).ravel()


@pytest.mark.parametrize("interleave", [False, True])
def test_the_frame_holds_whole_codewords_as_documented(interleave):
    link = dco(coding__interleave=interleave)
    assert link.frame_bits == 3 * 324
    places = list(range(3 * 648))
    for n in range(len(places), 1, -1) if interleave else ():
        other = splitmix64(INTERLEAVER, n) % n
        places[n - 1], places[other] = places[other], places[n - 1]
    expected = np.array([splitmix64(FILLER, n) & 1 for n in range(20 * 108)])
    info = vlc.stages.prbs(link, 0).reshape(3, -1)
    expected[places] = vlc.LdpcCode.load(CODE).encode(info).ravel()
    assert np.array_equal(channel_bits(link, vlc.transmit(link, frames=1)), expected)


def test_raw_errors_are_those_of_the_uncoded_link():
    link = dco(frame__data_symbols=240)
    [result] = vlc.simulate(link, 12, max_bits=2e5)
    assert (result.raw_bits, result.codewords) == (2 * result.bits, result.bits // 324)
    # Gray 16-QAM at Es/N0 = 12 dB: 3/8 erfc(sqrt(Es / 10 N0)).
    assert result.raw_ber == pytest.approx(2.81e-2, rel=0.03)
    assert (result.bit_errors, result.fer) == (0, 0)


def test_no_errors_bound_the_ber_by_codewords_and_not_by_bits():
    [result] = vlc.simulate(dco(), 20, max_bits=1e5)
    assert result.ber_interval[1] == pytest.approx(3.84 / 2 / result.codewords, rel=0.02)


def test_the_interval_covers_the_ber_though_errors_come_in_codewords():
    link = dco(frame__data_symbols=240, coding__demapper="fair", coding__passes=2)
    runs = [vlc.simulate(link, 6.5, errors=1e9, max_bits=5e4, seed=seed)[0] for seed in range(40)]
    mean = np.mean([run.ber for run in runs])
    assert 0.05 < np.mean([run.fer for run in runs]) < 0.9
    assert sum(run.ber_interval[0] <= mean <= run.ber_interval[1] for run in runs) >= 34


def test_a_users_bytes_survive_raw_errors():
    link, payload = dco(), np.random.default_rng(1).bytes(1000)
    detected = noisy(vlc.transmit(link, payload=payload), vlc.noise_rms(link, 11))
    assert vlc.receive(link, detected).payload == payload


@pytest.mark.parametrize("change", [{"coding.code": "802.11-648-2/3"}, {"coding.interleave": True}])
def test_another_code_is_an_error_and_never_a_ber(change):
    with pytest.raises(vlc.VlcError, match="code"):
        vlc.receive(dco().with_settings(change), vlc.transmit(dco(), frames=2))


def test_a_frame_too_short_for_a_codeword_is_refused():
    with pytest.raises(vlc.VlcError, match="takes 6 symbols"):
        dco(frame__data_symbols=5)
