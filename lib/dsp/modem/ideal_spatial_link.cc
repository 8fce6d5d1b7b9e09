#include "dsp/modem/ideal_spatial_link.h"

#include "dsp/channel/noise.h"
#include "dsp/common/linear_algebra.h"
#include "dsp/frame/sequences.h"

namespace gr::vlc::dsp {
namespace {

// After zero forcing in double, what is left is a channel with no crosstalk.
link_spec as_demodulated(link_spec link)
{
    if (link.detector == spatial_detector::zf_double) {
        link.detector = spatial_detector::zf;
        link.detectors = link.leds;
    }
    return link;
}

} // namespace

ideal_spatial_link::ideal_spatial_link(const link_spec& link, const std::vector<double>& gains)
    : d_link(validated_spatial(link)),
      d_gains(gains),
      d_modulator(link),
      d_demodulator(as_demodulated(link)),
      d_frame_encoder(link),
      d_frame_decoder(link),
      d_counter(link),
      d_noise(link.detectors, d_modulator.format().blocks * link.fft_size),
      d_sent(frame_layout(link).packed_bytes()),
      d_decided(d_sent)
{
    require(gains.size() == link.detectors * link.leds,
            "there must be a gain for each detector and LED");
    flat_channel channel{ gains };
    if (link.detector == spatial_detector::zf_double) {
        d_inverse = pseudo_inverse(gains, link.detectors, link.leds);
        channel.gains.assign(link.leds * link.leds, 0);
        for (size_t led = 0; led < link.leds; ++led) {
            channel.gains[led * link.leds + led] = 1;
        }
    }
    d_demodulator.set_channel(channel);
}

void ideal_spatial_link::pass_in_single(const sample_rows& sent, size_t samples)
{
    const size_t padded = round_up(samples, 16);
    for (size_t d = 0; d < d_link.detectors; ++d) {
        float* received = d_demodulator.input()[d];
        std::copy_n(d_noise[d], padded, received);
        for (size_t led = 0; led < d_link.leds; ++led) {
            add_scaled(sent[led], static_cast<float>(d_gains[d * d_link.leds + led]), padded,
                       received);
        }
    }
}

void ideal_spatial_link::pass_and_invert_in_double(const sample_rows& sent, size_t samples)
{
    for (size_t n = 0; n < samples; ++n) {
        std::array<double, max_leds> separated{};
        for (size_t d = 0; d < d_link.detectors; ++d) {
            double received = d_noise[d][n];
            for (size_t led = 0; led < d_link.leds; ++led) {
                received += d_gains[d * d_link.leds + led] * sent[led][n];
            }
            for (size_t led = 0; led < d_link.leds; ++led) {
                separated[led] += d_inverse[led * d_link.detectors + d] * received;
            }
        }
        for (size_t led = 0; led < d_link.leds; ++led) {
            d_demodulator.input()[led][n] = static_cast<float>(separated[led]);
        }
    }
}

error_count ideal_spatial_link::run(std::uint64_t seed, std::uint32_t first_frame,
                                    std::uint32_t frames)
{
    error_count total;
    for (std::uint32_t frame = first_frame; frame != first_frame + frames; ++frame) {
        gaussian_noise noise(seed, frame);
        prbs(frame, d_sent.size(), d_sent.data());
        const std::uint8_t* bits = d_frame_encoder.encode(d_sent.data());
        std::uint8_t* decisions = d_frame_decoder.decisions_for(d_decided.data());
        for_each_tile(d_link.data_symbols, [&](size_t first, size_t symbols) {
            const sample_rows& sent = d_modulator.modulate(bits, first, symbols);
            const size_t samples = symbols * d_modulator.format().blocks * d_link.fft_size;
            noise.fill(d_noise[0], d_link.detectors * d_noise.stride());
            if (d_inverse.empty()) {
                pass_in_single(sent, samples);
            } else {
                pass_and_invert_in_double(sent, samples);
            }
            d_demodulator.decode(first, symbols, decisions);
        });
        d_frame_decoder.finish(d_demodulator.soft(), d_decided.data());
        total += d_counter.count(frame, d_decided.data(), decisions);
    }
    return total;
}

} // namespace gr::vlc::dsp
