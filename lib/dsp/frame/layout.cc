#include "dsp/frame/layout.h"

#include "dsp/qam/constellation.h"

#include <cmath>

namespace gr::vlc::dsp {
namespace {

// The same frequencies on a finer grid, so that a small FFT still gives a sure preamble.
band refine(band bins)
{
    constexpr size_t least_bins = 200;
    while (bins.count < least_bins) {
        bins = { 2 * bins.fft_size, 2 * bins.first - 1, 2 * bins.count };
    }
    return bins;
}

bias_and_clip drive_of(const link_spec& link, double pilot_amplitude)
{
    const double filled =
        2.0 * static_cast<double>(link.used_subcarriers) / static_cast<double>(link.fft_size);
    return { static_cast<float>(link.drive_rms / (pilot_amplitude * std::sqrt(filled))),
             static_cast<float>(link.drive_bias), static_cast<float>(link.clip_low),
             static_cast<float>(link.clip_high) };
}

} // namespace

frame_layout::frame_layout(const link_spec& link)
    : data_band{ link.fft_size, link.first_subcarrier, link.used_subcarriers },
      control_band(refine(data_band)),
      control_prefix(control_band.fft_size / 8),
      control_length(control_band.fft_size + control_prefix),
      symbol_length(link.fft_size + link.prefix_samples),
      edge_pilots(link.leds * link.pilot_repeats),
      body_symbols(link.data_symbols + 2 * edge_pilots),
      body_start((1 + header_symbols) * control_length),
      body_length(body_symbols * symbol_length),
      frame_length(body_start + body_length + control_length),
      slots(link.streams * link.used_subcarriers),
      symbol_bits(slots * bits_per_point(link.order)),
      frame_bits(symbol_bits * link.data_symbols),
      pilot_amplitude(std::sqrt(static_cast<float>(link.streams) / static_cast<float>(link.leds))),
      drive(drive_of(link, pilot_amplitude))
{
}

} // namespace gr::vlc::dsp
