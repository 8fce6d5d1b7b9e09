#include "dsp/modem/receiver.h"

#include "dsp/frame/sequences.h"

namespace gr::vlc::dsp {

receiver::receiver(const link_spec& link, double input_rate_hz)
    : d_link(validated(link)),
      d_layout(link),
      d_sync(link, input_rate_hz),
      d_ofdm(d_layout.data_band, d_sync.oversampling(), link.prefix_samples),
      d_estimator(link),
      d_plans(link),
      d_stages(link),
      d_reference(link),
      d_pilots(link.detectors * 2 * d_layout.edge_pilots * link.used_subcarriers),
      d_pattern(d_layout.packed_bytes()),
      d_payload(d_layout.packed_bytes())
{
}

const synced_frame* receiver::next(sample_source& source)
{
    d_frame = d_sync.next(source);
    if (d_frame == nullptr) {
        return nullptr;
    }
    const size_t edge = d_layout.edge_pilots;
    const size_t used = d_link.used_subcarriers;
    cf32* pilots = d_pilots.data();
    for (size_t detector = 0; detector < d_link.detectors; ++detector) {
        for (const size_t first : { size_t{ 0 }, edge + d_link.data_symbols }) {
            d_ofdm.demodulate(d_frame->body[detector] + first * d_ofdm.symbol_length(), edge,
                              pilots, used);
            pilots += edge * used;
        }
    }
    d_estimator.estimate(d_pilots.data());
    return d_frame;
}

bool receiver::decode(const extras& wanted)
{
    const frame_header& header = d_frame->header;
    const auto chosen = d_plans.find(header);
    if (!chosen) {
        return false;
    }
    if (chosen != d_plan) {
        d_plan = chosen;
        d_stages.set_plan(*chosen);
        d_reference.set_plan(*chosen);
    }
    d_stages.set_channel(channel());
    d_payload.resize(d_layout.packed_bytes());
    if (header.kind == payload_kind::bytes || wanted.error_energy != nullptr) {
        prbs(header.number, d_pattern.size(), d_pattern.data());
    }
    for_each_tile(d_link.data_symbols, [&](size_t first, size_t symbols) {
        for (size_t detector = 0; detector < d_link.detectors; ++detector) {
            d_ofdm.demodulate(d_frame->body[detector] +
                                  (d_layout.edge_pilots + first) * d_ofdm.symbol_length(),
                              symbols, d_stages.detectors(), detector * d_link.used_subcarriers);
        }
        d_stages.decode(first, symbols, d_payload.data());
        if (wanted.soft_points != nullptr) {
            d_stages.soft_points(symbols, wanted.soft_points + first * d_layout.slots);
        }
        if (wanted.error_energy != nullptr) {
            const auto& sent = header.kind == payload_kind::prbs ? d_pattern : d_payload;
            add_error_energy(d_stages.equalised(), d_reference.encode(sent.data(), first, symbols),
                             d_layout.slots, symbols, wanted.error_energy);
        }
    });
    if (header.kind == payload_kind::bytes) {
        d_payload.resize(std::min<size_t>(header.payload_bytes, d_layout.capacity_bytes()));
        std::transform(d_payload.begin(), d_payload.end(), d_pattern.begin(), d_payload.begin(),
                       std::bit_xor<>());
    }
    return true;
}

} // namespace gr::vlc::dsp
