#pragma once

#include "dsp/common/spectra.h"
#include "dsp/common/tile.h"

#include <array>

namespace gr::vlc::dsp {

void validate_numerology(size_t fft_size, size_t oversampling, size_t prefix);

//! The band must leave out the DC and Nyquist bins.
void validate_band(const band& bins);

//! Turns bins k and M - k of a real transform into those of a half-size complex one, or back.
struct butterfly {
    static constexpr std::uint32_t absent = UINT32_MAX;
    std::array<std::uint32_t, 2> in;
    std::array<std::uint32_t, 2> out;
    cf32 twiddle;
};

/*!
 * Real OFDM symbols with a cyclic prefix, to and from the positive-frequency bins of a
 * band. Both ways are scaled by 1 / sqrt(fft_size), whatever the oversampling.
 *
 * It uses a complex FFT of half the size and does the last step on a tile, which is
 * about twice as fast as FFTW's real transform.
 */
class ofdm
{
public:
    //! `prefix` counts samples before oversampling. The band may include DC and Nyquist.
    ofdm(const band& bins, size_t oversampling, size_t prefix);

    size_t symbol_length() const { return d_prefix + 2 * d_half; }

    void modulate(const tile& in, size_t first_slot, size_t symbols, float* out);
    void demodulate(const float* in, size_t symbols, tile& out, size_t first_slot);

    //! Any number of symbols, whose bins are `stride` values apart.
    void modulate(const cf32* in, size_t stride, size_t symbols, float* out);
    void demodulate(const float* in, size_t symbols, cf32* out, size_t stride);

private:
    band d_bins;
    size_t d_half;   //!< size of the complex transform
    size_t d_prefix; //!< after oversampling
    size_t d_stride; //!< of d_lines; not a power of two, which would thrash the cache
    float d_modulate_scale;
    float d_demodulate_scale;
    fft d_forward;
    fft d_backward;
    std::vector<std::pair<size_t, size_t>> d_spans; //!< (first, count) of the bins touched
    std::vector<butterfly> d_to_half;
    std::vector<butterfly> d_from_half;
    volk::vector<cf32> d_symbol;
    volk::vector<cf32> d_modulate_lines; //!< zero outside d_spans
    volk::vector<cf32> d_demodulate_lines;
    tile d_half_bins;
    tile d_band_bins;
};

} // namespace gr::vlc::dsp
