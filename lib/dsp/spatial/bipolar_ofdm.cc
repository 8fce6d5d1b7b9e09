#include "dsp/spatial/bipolar_ofdm.h"

#include <cmath>

namespace gr::vlc::dsp {

bipolar_ofdm::bipolar_ofdm(size_t fft_size, const spatial_format& format)
    : d_carriers(format.carriers),
      d_stride(format.points),
      d_bins(fft_size / 2 - 1),
      d_scale(std::sqrt(static_cast<float>(fft_size) /
                        static_cast<float>(2 * std::max<size_t>(d_carriers.size(), 1)))),
      d_ofdm({ fft_size, 1, d_bins }, 1, 0),
      d_sent_bins(tile::width * d_bins),
      d_received_bins(d_sent_bins)
{
}

void bipolar_ofdm::modulate(const cf32* points, size_t symbols, float* samples)
{
    for (size_t t = 0; t < symbols; ++t) {
        for (size_t n = 0; n < d_carriers.size(); ++n) {
            d_sent_bins[t * d_bins + d_carriers[n] - 1] = points[t * d_stride + n] * d_scale;
        }
    }
    d_ofdm.modulate(d_sent_bins.data(), d_bins, symbols, samples);
}

void bipolar_ofdm::demodulate(const float* samples, size_t symbols, float gain, cf32* points)
{
    d_ofdm.demodulate(samples, symbols, d_received_bins.data(), d_bins);
    const float scale = gain / d_scale;
    for (size_t t = 0; t < symbols; ++t) {
        for (size_t n = 0; n < d_carriers.size(); ++n) {
            points[t * d_stride + n] = d_received_bins[t * d_bins + d_carriers[n] - 1] * scale;
        }
    }
}

} // namespace gr::vlc::dsp
