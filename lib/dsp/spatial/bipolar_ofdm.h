#pragma once

#include "dsp/ofdm/ofdm.h"
#include "dsp/spatial/format.h"

namespace gr::vlc::dsp {

/*!
 * Between one signal's QAM points and its samples at unit variance, with no prefix, for
 * up to a tile's worth of symbols. Symbols' points are `format.points` apart.
 */
class bipolar_ofdm
{
public:
    bipolar_ofdm(size_t fft_size, const spatial_format& format);

    void modulate(const cf32* points, size_t symbols, float* samples);
    void demodulate(const float* samples, size_t symbols, float gain, cf32* points);

private:
    std::vector<size_t> d_carriers;
    size_t d_stride;
    size_t d_bins;
    float d_scale;
    ofdm d_ofdm;
    std::vector<cf32> d_sent_bins; //!< zero off the carriers
    std::vector<cf32> d_received_bins;
};

} // namespace gr::vlc::dsp
