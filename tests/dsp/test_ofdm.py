import numpy as np
import oracles
import pytest
from gnuradio import vlc
from support import link_of


@pytest.mark.parametrize("oversampling", [1, 2, 3, 4])
@pytest.mark.parametrize(
    ("size", "first", "used", "prefix"), [(16, 1, 7, 0), (64, 5, 20, 9), (512, 1, 254, 32)]
)
def test_both_ways_match_a_sum_of_cosines(size, first, used, prefix, oversampling):
    link = link_of(
        ofdm__fft_size=size,
        ofdm__first_subcarrier=first,
        ofdm__used_subcarriers=used,
        ofdm__prefix_samples=prefix,
        ofdm__oversampling=oversampling,
    )
    values = oracles.complex_noise(np.random.default_rng(1), 19, 2, used)
    expected = [
        oracles.ofdm_symbols(values[:, n], first, size, prefix, oversampling) for n in (0, 1)
    ]

    spectra = vlc.stages.hermitian_map(link, values)
    assert np.abs(np.fft.ifft(spectra).imag).max() < 1e-6
    assert np.allclose(vlc.stages.ofdm_modulate(link, spectra), expected, atol=1e-5)
    back = vlc.stages.hermitian_demap(link, vlc.stages.ofdm_demodulate(link, expected))
    assert np.allclose(back, values, atol=1e-5)


@pytest.mark.parametrize("oversampling", [1, 2])
def test_whole_spectra_keep_their_dc_and_nyquist_bins(oversampling):
    link = link_of(ofdm__prefix_samples=0, ofdm__oversampling=oversampling)
    samples = np.random.default_rng(2).standard_normal((3, 1, 512))
    spectra = np.fft.fft(samples, norm="ortho")
    modulated = vlc.stages.ofdm_modulate(link, spectra)
    assert np.allclose(modulated[0, ::oversampling], samples.ravel(), atol=1e-5)
    assert np.allclose(vlc.stages.ofdm_demodulate(link, modulated), spectra, atol=1e-5)


def test_bias_and_clip():
    link = link_of(drive__rms=0.3, drive__bias=0.4, drive__clip_low=0.1, drive__clip_high=0.9)
    samples = np.random.default_rng(3).standard_normal((2, 1001))
    expected = np.clip(0.4 + 0.3 * samples / np.sqrt(508 / 512), 0.1, 0.9)
    assert np.allclose(vlc.stages.bias_and_clip(link, samples), expected, atol=1e-6)
