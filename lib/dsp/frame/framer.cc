#include "dsp/frame/framer.h"

#include "dsp/frame/sequences.h"
#include "dsp/spatial/modulator.h"

namespace gr::vlc::dsp {
namespace {

void modulate_control(ofdm& control, const frame_layout& layout, std::vector<cf32>& bins,
                      float* out)
{
    for (cf32& bin : bins) {
        bin *= layout.pilot_amplitude;
    }
    const size_t count = layout.control_band.count;
    control.modulate(bins.data(), count, bins.size() / count, out);
    layout.control_levels(out, bins.size() / count * control.symbol_length(), out);
}

//! [LED][symbol][sample], with prefixes.
std::vector<float> pilot_samples(const link_spec& link, const frame_layout& layout)
{
    const size_t symbols = 2 * layout.edge_pilots;
    std::vector<float> samples(link.leds * symbols * layout.symbol_length * link.oversampling);
    if (is_spatial(link)) {
        spatial_modulator modulator(link);
        modulator.extend(modulator.pilots(symbols).data(), link.leds * symbols, samples.data());
    } else {
        ofdm(layout.data_band, link.oversampling, link.prefix_samples)
            .modulate(pilot_symbols(link).data(), link.used_subcarriers, link.leds * symbols,
                      samples.data());
    }
    return samples;
}

} // namespace

framer::framer(const link_spec& link)
    : d_layout(validated(link)),
      d_codec(d_layout),
      d_control(d_layout.control_band, link.oversampling, d_layout.control_prefix),
      d_data_start((d_layout.body_start + d_layout.edge_pilots * d_layout.symbol_length) *
                   link.oversampling),
      d_data_length(d_layout.data_blocks * d_layout.symbol_length * link.oversampling),
      d_header_bins(frame_layout::header_symbols * d_layout.control_band.count),
      d_opening(d_layout.body_start * link.oversampling)
{
    auto preamble = qpsk_sequence(sequence::preamble, d_layout.control_band.count);
    modulate_control(d_control, d_layout, preamble, d_opening.data());

    const size_t pilot_length = d_layout.edge_pilots * d_layout.symbol_length * link.oversampling;
    const std::vector<float> pilots = pilot_samples(link, d_layout);
    for (const float* first = pilots.data(); first < pilots.data() + pilots.size();
         first += 2 * pilot_length) {
        d_leading.emplace_back(first, first + pilot_length);
        auto& tail = d_tails.emplace_back(first + pilot_length, first + 2 * pilot_length);
        tail.resize(pilot_length + d_control.symbol_length());
        auto postamble = qpsk_sequence(sequence::postamble, d_layout.control_band.count);
        modulate_control(d_control, d_layout, postamble, &tail[pilot_length]);
    }
}

void framer::write(const frame_header& header, float* const* frames)
{
    d_codec.encode(header, d_header_bins.data());
    modulate_control(d_control, d_layout, d_header_bins, &d_opening[d_control.symbol_length()]);
    for (size_t led = 0; led < d_tails.size(); ++led) {
        float* out = std::copy(d_opening.begin(), d_opening.end(), frames[led]);
        out = std::copy(d_leading[led].begin(), d_leading[led].end(), out);
        std::copy(d_tails[led].begin(), d_tails[led].end(), out + d_data_length);
    }
}

} // namespace gr::vlc::dsp
