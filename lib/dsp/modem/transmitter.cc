#include "dsp/modem/transmitter.h"

#include "dsp/frame/sequences.h"
#include "dsp/mimo/planner.h"

namespace gr::vlc::dsp {

transmitter::transmitter(const link_spec& link)
    : d_link(validated(link)),
      d_layout(link),
      d_header(first_header(link)),
      d_framer(link),
      d_stages(link),
      d_ofdm(d_layout.data_band, link.oversampling, link.prefix_samples),
      d_bits(d_layout.packed_bytes())
{
    set_plan(untrained_plan(link));
}

void transmitter::set_plan(const plan& chosen)
{
    d_stages.set_plan(chosen);
    d_header.plan_fingerprint = chosen.fingerprint();
}

void transmitter::set_loop(size_t frames)
{
    require_range("the number of frames in a waveform", frames, 1, max_loop_frames);
    d_header.loop_frames = static_cast<std::uint32_t>(frames);
}

void transmitter::send_prbs(float* const* frames) { send(payload_kind::prbs, nullptr, 0, frames); }

void transmitter::send_bytes(const std::uint8_t* bytes, size_t count, float* const* frames)
{
    require_range("the number of bytes in a frame", count, 1, capacity_bytes());
    send(payload_kind::bytes, bytes, count, frames);
}

void transmitter::send(payload_kind kind, const std::uint8_t* bytes, size_t count,
                       float* const* frames)
{
    d_header.kind = kind;
    d_header.payload_bytes = static_cast<std::uint32_t>(count);
    std::uint8_t* bits = d_bits.data();
    prbs(d_header.number, d_bits.size(), bits);
    for (size_t n = 0; n < count; ++n) {
        bits[n] ^= bytes[n];
    }
    d_framer.write(d_header, frames);
    for_each_tile(d_link.data_symbols, [&](size_t first, size_t symbols) {
        const tile& leds = d_stages.encode_and_precode(bits, first, symbols);
        for (size_t led = 0; led < d_link.leds; ++led) {
            d_ofdm.modulate(leds, led * d_link.used_subcarriers, symbols,
                            frames[led] + d_framer.data_start() + first * d_ofdm.symbol_length());
        }
    });
    for (size_t led = 0; led < d_link.leds; ++led) {
        d_layout.drive(frames[led], frame_length(), frames[led]);
    }
    ++d_header.number;
}

} // namespace gr::vlc::dsp
