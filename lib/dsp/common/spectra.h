#pragma once

#include "dsp/common/fft.h"

#include <algorithm>

namespace gr::vlc::dsp {

//! The mean of each value and `reach` neighbours on each side, fewer at the ends.
template <typename Value>
void moving_average(const Value* in, size_t count, size_t reach, Value* out)
{
    // Summed afresh: a running sum would carry a strong bin's rounding into weak ones.
    std::copy_n(in, count, out);
    for (size_t shift = 1; shift <= reach && shift < count; ++shift) {
        for (size_t k = shift; k < count; ++k) {
            out[k] += in[k - shift];
        }
        for (size_t k = shift; k < count; ++k) {
            out[k - shift] += in[k];
        }
    }
    for (size_t k = 0; k < count; ++k) {
        out[k] /= static_cast<float>(std::min(k, reach) + 1 + std::min(count - 1 - k, reach));
    }
}

//! The used bins of an FFT.
struct band {
    size_t fft_size;
    size_t first;
    size_t count;

    //! Radians per sample of used bin `k`.
    double frequency(size_t k) const
    {
        return 2 * pi * static_cast<double>(first + k) / static_cast<double>(fft_size);
    }
};

//! Delays a spectrum by `samples`, which need not be whole.
void delay_spectrum(const band& bins, double samples, cf32* spectrum);

//! Looks at spectra in the delay domain.
class delay_finder
{
public:
    explicit delay_finder(const band& bins);

    //! The spectrum's complex response at each whole delay, modulo the FFT size.
    const cf32* profile(const cf32* spectrum);

    /*!
     * How many samples later one response is than another, from their cross-spectrum
     * (later times conjugate of earlier, over noise), within about `radius`.
     */
    double delay(const cf32* cross_spectrum, long radius);

    size_t index_of(long delay) const { return static_cast<size_t>(delay) & (d_bins.fft_size - 1); }

private:
    band d_bins;
    fft d_inverse;
    volk::vector<cf32> d_padded;
    volk::vector<cf32> d_profile;
};

} // namespace gr::vlc::dsp
