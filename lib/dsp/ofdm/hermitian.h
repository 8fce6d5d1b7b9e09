#pragma once

#include "dsp/ofdm/ofdm.h"

// OFDM on whole spectra of fft_size bins, as the papers draw it.
namespace gr::vlc::dsp {

//! Puts values on the band, their conjugates on its mirror image, and zeros elsewhere.
void hermitian_map(const band& bins, const cf32* values, size_t symbols, cf32* spectra);
void hermitian_demap(const band& bins, const cf32* spectra, size_t symbols, cf32* values);

class spectrum_ofdm
{
public:
    spectrum_ofdm(size_t fft_size, size_t oversampling, size_t prefix);

    size_t fft_size() const { return d_fft_size; }
    size_t symbol_length() const { return d_ofdm.symbol_length(); }

    //! Reads bins 0 to fft_size / 2, and takes the rest to be their conjugates.
    void modulate(const cf32* spectra, size_t symbols, float* samples);
    void demodulate(const float* samples, size_t symbols, cf32* spectra);

private:
    size_t d_fft_size;
    float d_nyquist_share; //!< oversampling splits the Nyquist bin into two frequencies
    ofdm d_ofdm;
    std::vector<cf32> d_lower_halves;
};

} // namespace gr::vlc::dsp
