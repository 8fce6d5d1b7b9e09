#pragma once

#include "dsp/common/fft.h"
#include "dsp/common/vector_math.h"

#include <algorithm>

namespace gr::vlc::dsp {

//! The mean of each value and `reach` neighbours on each side, fewer at the ends.
template <typename Value>
class moving_average
{
public:
    moving_average(size_t count, size_t reach)
        : d_count(count),
          d_reach(reach),
          d_padded(round_up(count, 16) + 2 * reach),
          d_sums(round_up(count, 16))
    {
        for (size_t k = 0; k < count; ++k) {
            d_shares.push_back(
                1 / static_cast<float>(std::min(k, reach) + 1 + std::min(count - 1 - k, reach)));
        }
    }

    //! Where the values go before a call.
    Value* values() { return &d_padded[d_reach]; }

    void operator()(Value* out)
    {
        // Summed afresh: a running sum would carry a strong bin's rounding into weak ones.
        constexpr size_t floats = std::is_same_v<Value, cf32> ? 2 : 1;
        sum_shifts(reinterpret_cast<const float*>(d_padded.data()), floats, 2 * d_reach + 1,
                   d_sums.size() * floats, reinterpret_cast<float*>(d_sums.data()));
        for (size_t k = 0; k < d_count; ++k) {
            out[k] = d_sums[k] * d_shares[k];
        }
    }

private:
    size_t d_count;
    size_t d_reach;
    std::vector<Value> d_padded;
    std::vector<Value> d_sums;
    std::vector<float> d_shares;
};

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
