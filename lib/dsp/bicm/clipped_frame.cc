#include "dsp/bicm/clipped_frame.h"

#include <cmath>

namespace gr::vlc::dsp {
namespace {

// Between these, the demappers' arithmetic holds in single precision.
constexpr double least_noise = 1e-5;
constexpr double most_noise = 1e6;
constexpr float largest_sample = 1e4F;

/*
 * Told of less noise than this, ep grows so sure of a badly clipped block that the decoder cannot
 * overrule it, and errors return as the SNR rises. Shares from 1/5 to 1/2 cure that equally well.
 */
double noise_floor(const link_spec& link)
{
    const bool is_ep = link.demapper == clipping_demapper::ep;
    return std::max(least_noise, is_ep ? clipper(link).distortion / 4.0 : 0.0);
}

} // namespace

clipped_frame::clipped_frame(const link_spec& link)
    : d_link(link),
      d_bins(link.fft_size / 2 + 1),
      d_rms(std::sqrt(clipper(link).power)),
      d_noise_floor(noise_floor(link)),
      d_geometry(link, spatial_format(link)),
      d_ofdm({ link.fft_size, 0, d_bins }, 1, 0),
      d_noise(link.leds * d_bins, static_cast<float>(most_noise)),
      d_samples(link.data_symbols * link.leds * link.fft_size),
      d_spectra(link.data_symbols * link.leds * d_bins)
{
}

void clipped_frame::set_channel(const flat_channel& channel)
{
    const std::vector<double>& colour = channel.bin_noise;
    require(colour.empty() || colour.size() == d_link.detectors * d_bins, "the channel has ",
            colour.size(), " noise variances, and this link needs ", d_link.detectors * d_bins);
    d_geometry.set(channel, false);
    d_is_white = colour.empty() && channel.offset_variance == 0;
    const double dc_noise = channel.offset_variance * static_cast<double>(d_link.fft_size);
    for (size_t led = 0; led < d_link.leds; ++led) {
        for (size_t bin = 0; bin < d_bins; ++bin) {
            double sum = 0;
            for (size_t d = 0; d < d_link.detectors; ++d) {
                const double weight = d_geometry.leds().inverse[led][d] * d_rms;
                const double own = colour.empty() ? 1 : colour[d * d_bins + bin];
                sum += weight * weight * (own + (bin == 0 ? dc_noise : 0));
            }
            // An LED that no detector sees has no weights, and tells nothing.
            d_noise[led * d_bins + bin] = static_cast<float>(
                sum > 0 ? std::clamp(sum, d_noise_floor, most_noise) : most_noise);
        }
    }
}

void clipped_frame::keep(const sample_rows& detectors, size_t first, size_t symbols)
{
    require(first + symbols <= d_link.data_symbols, "a frame has only ", d_link.data_symbols,
            " symbols");
    const size_t size = d_link.fft_size;
    const float bias = static_cast<float>(d_link.offset) * d_rms;
    float* const start = &d_samples[first * d_link.leds * size];
    float* out = start;
    for (size_t t = 0; t < symbols; ++t) {
        for (size_t led = 0; led < d_link.leds; ++led, out += size) {
            std::fill_n(out, size, -bias);
            for (size_t d = 0; d < d_link.detectors; ++d) {
                const float weight = d_geometry.leds().inverse[led][d] * d_rms;
                const float* in = detectors[d] + t * size;
                for (size_t n = 0; n < size; ++n) {
                    out[n] += weight * in[n];
                }
            }
        }
    }
    std::transform(start, out, start,
                   [](float y) { return std::abs(y) < largest_sample ? y : 0.0F; });
    d_ofdm.demodulate(start, symbols * d_link.leds, &d_spectra[first * d_link.leds * d_bins],
                      d_bins);
}

} // namespace gr::vlc::dsp
