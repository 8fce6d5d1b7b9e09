#include "dsp/ofdm/hermitian.h"

namespace gr::vlc::dsp {
namespace {

void mirror(size_t fft_size, cf32* spectrum)
{
    for (size_t k = 1; k < fft_size / 2; ++k) {
        spectrum[fft_size - k] = std::conj(spectrum[k]);
    }
}

band lower_half(size_t fft_size, size_t oversampling, size_t prefix)
{
    validate_numerology(fft_size, oversampling, prefix);
    return { fft_size, 0, fft_size / 2 + 1 };
}

} // namespace

void hermitian_map(const band& bins, const cf32* values, size_t symbols, cf32* spectra)
{
    for (size_t t = 0; t < symbols; ++t) {
        cf32* spectrum = spectra + t * bins.fft_size;
        std::fill_n(spectrum, bins.fft_size / 2 + 1, cf32{});
        std::copy_n(values + t * bins.count, bins.count, spectrum + bins.first);
        mirror(bins.fft_size, spectrum);
    }
}

void hermitian_demap(const band& bins, const cf32* spectra, size_t symbols, cf32* values)
{
    for (size_t t = 0; t < symbols; ++t) {
        std::copy_n(spectra + t * bins.fft_size + bins.first, bins.count, values + t * bins.count);
    }
}

spectrum_ofdm::spectrum_ofdm(size_t fft_size, size_t oversampling, size_t prefix)
    : d_fft_size(fft_size),
      d_nyquist_share(oversampling > 1 ? 0.5F : 1.0F),
      d_ofdm(lower_half(fft_size, oversampling, prefix), oversampling, prefix),
      d_lower_halves(tile::width * (fft_size / 2 + 1))
{
}

void spectrum_ofdm::modulate(const cf32* spectra, size_t symbols, float* samples)
{
    const size_t nyquist = d_fft_size / 2;
    for_each_tile(symbols, [&](size_t first, size_t count) {
        for (size_t t = 0; t < count; ++t) {
            cf32* half = &d_lower_halves[t * (nyquist + 1)];
            std::copy_n(spectra + (first + t) * d_fft_size, nyquist + 1, half);
            half[0] = half[0].real();
            half[nyquist] = half[nyquist].real() * d_nyquist_share;
        }
        d_ofdm.modulate(d_lower_halves.data(), nyquist + 1, count,
                        samples + first * symbol_length());
    });
}

void spectrum_ofdm::demodulate(const float* samples, size_t symbols, cf32* spectra)
{
    d_ofdm.demodulate(samples, symbols, spectra, d_fft_size);
    for (size_t t = 0; t < symbols; ++t) {
        cf32* spectrum = spectra + t * d_fft_size;
        spectrum[d_fft_size / 2] = spectrum[d_fft_size / 2].real() / d_nyquist_share;
        mirror(d_fft_size, spectrum);
    }
}

} // namespace gr::vlc::dsp
