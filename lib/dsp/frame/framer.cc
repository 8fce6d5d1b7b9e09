#include "dsp/frame/framer.h"

#include "dsp/frame/sequences.h"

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
}

} // namespace

framer::framer(const link_spec& link)
    : d_layout(validated(link)),
      d_codec(d_layout),
      d_control(d_layout.control_band, link.oversampling, d_layout.control_prefix),
      d_data_start((d_layout.body_start + d_layout.edge_pilots * d_layout.symbol_length) *
                   link.oversampling),
      d_data_length(link.data_symbols * d_layout.symbol_length * link.oversampling),
      d_header_bins(frame_layout::header_symbols * d_layout.control_band.count),
      d_opening(d_layout.body_start * link.oversampling)
{
    auto preamble = qpsk_sequence(sequence::preamble, d_layout.control_band.count);
    modulate_control(d_control, d_layout, preamble, d_opening.data());

    ofdm body(d_layout.data_band, link.oversampling, link.prefix_samples);
    const size_t edge = d_layout.edge_pilots;
    const size_t used = link.used_subcarriers;
    const size_t pilot_length = edge * body.symbol_length();
    const std::vector<cf32> pilots = pilot_symbols(link);
    for (size_t led = 0; led < link.leds; ++led) {
        auto& leading = d_leading.emplace_back(pilot_length);
        auto& tail = d_tails.emplace_back(pilot_length + d_control.symbol_length());
        body.modulate(&pilots[2 * led * edge * used], used, edge, leading.data());
        body.modulate(&pilots[(2 * led + 1) * edge * used], used, edge, tail.data());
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
