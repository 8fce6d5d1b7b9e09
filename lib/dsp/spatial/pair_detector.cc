#include "dsp/spatial/pair_detector.h"

#include "dsp/spatial/lit_led.h"

namespace gr::vlc::dsp {
namespace {

channel_geometry one_pair(link_spec link)
{
    link.spatial = spatial_scheme::ndc;
    link.leds = 2;
    link.led_pairs.clear();
    link.code = nullptr;
    return { link, spatial_format(link) };
}

} // namespace

pair_detector::pair_detector(const link_spec& link, const spatial_format& format)
    : d_detector(link.detector),
      d_led_of_slot(format.led_of_slot),
      d_channels(link.leds / 2, one_pair(link)),
      d_signals(2, link.fft_size),
      d_lit(2, link.fft_size)
{
    d_columns.gains.resize(2 * link.detectors);
}

void pair_detector::set_channel(const flat_channel& channel)
{
    const size_t leds = d_led_of_slot.size();
    for (size_t pair = 0; pair < d_channels.size(); ++pair) {
        for (size_t n = 0; n < d_columns.gains.size(); ++n) {
            d_columns.gains[n] = channel.gains[n / 2 * leds + d_led_of_slot[2 * pair + n % 2]];
        }
        d_channels[pair].set(d_columns, false);
    }
}

// Trying every pair on every sample keeps the kernels whole, at the cost of one full detection.
void pair_detector::detect(const received_samples& in, const std::int32_t* pairs, float* signal,
                           float* amplitudes)
{
    float* trial = d_signals[0];
    const lit_led lit{ d_lit[0], d_lit[1] };
    for (size_t pair = 0; pair < d_channels.size(); ++pair) {
        const led_geometry& geometry = d_channels[pair].leds();
        find_lit_led(d_detector, geometry, {}, in, trial, lit);
        if (d_detector == spatial_detector::mmse) {
            paired_mmse(geometry, d_pair_slots, in, trial, d_signals[1]);
        } else {
            for (size_t n = 0; n < in.count; ++n) {
                trial[n] = lit.amplitude[n] * (1 - 2 * lit.led[n]);
            }
        }
        const auto own = static_cast<std::int32_t>(pair);
        for (size_t n = 0; n < in.count; ++n) {
            signal[n] = pairs[n] == own ? trial[n] : signal[n];
            amplitudes[n] = pairs[n] == own ? lit.amplitude[n] : amplitudes[n];
        }
    }
}

} // namespace gr::vlc::dsp
