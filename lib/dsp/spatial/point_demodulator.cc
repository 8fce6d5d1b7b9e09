#include "dsp/spatial/point_demodulator.h"

#include "dsp/channel/noise.h"
#include "dsp/coded/frame_llrs.h"
#include "dsp/common/hash.h"
#include "dsp/common/vector_math.h"
#include "dsp/pairwise/soft_decoder.h"
#include "dsp/spatial/demodulator.h"

#include <cmath>

namespace gr::vlc::dsp {
namespace {

//! Of each signal. They give its noise to about 0.1 dB.
constexpr size_t probe_points = 2048;

link_spec uncoded(link_spec link)
{
    link.code = nullptr;
    return link;
}

// Each signal's carriers, as the slots of a link that pairs none of them.
link_spec as_slots(link_spec link, const spatial_format& format)
{
    link.streams = format.signals;
    link.used_subcarriers = format.carriers.size();
    return link;
}

class probed_demodulator : public spatial_soft_demodulator
{
public:
    explicit probed_demodulator(const link_spec& link)
        : d_link(uncoded(link)),
          d_format(link),
          d_geometry(link, d_format),
          d_modulator(d_link),
          d_detector(d_link),
          d_decoder(as_slots(link, d_format)),
          d_llrs(link.data_symbols, d_format.symbol_bits),
          d_probe_symbols(round_up(ceil_div(probe_points, d_format.carriers.size()), tile::width)),
          d_probe_bits(d_probe_symbols * d_format.symbol_bits / 8),
          d_decisions(tile::width * d_format.symbol_bits / 8),
          d_gains(d_format.points),
          d_points(d_format.points)
    {
        d_decoder.set_plan({});
        for (size_t n = 0; n < d_probe_bits.size(); ++n) {
            d_probe_bits[n] = static_cast<std::uint8_t>(splitmix64(0, n));
        }
    }

    void set_channel(const flat_channel& channel) override
    {
        d_detector.set_channel(channel);
        d_geometry.set(channel, false);
        const size_t carriers = d_format.carriers.size();
        const auto count = static_cast<double>(d_probe_symbols * carriers);
        const std::array<moments, max_leds> sums = probe(channel);
        for (size_t signal = 0; signal < d_format.signals; ++signal) {
            const moments& sum = sums[signal];
            const double gain = sum.together / sum.sent;
            // The floor stands for the rounding of the points.
            const double noise =
                std::max(sum.received - gain * sum.together, 1e-12 * sum.received) / count;
            const bool is_seen = gain > 1e-6;
            d_to_unit_gain[signal] = is_seen ? static_cast<float>(1 / gain) : 0;
            for (size_t n = 0; n < carriers; ++n) {
                const double own = noise * colour(channel, signal, d_format.carriers[n]);
                d_gains[signal * carriers + n] =
                    is_seen ? static_cast<float>(gain / std::sqrt(own)) : 0;
            }
        }
        d_decoder.set_gains(d_gains.data());
    }

    void keep(const sample_rows& samples, size_t first, size_t symbols) override
    {
        for (size_t d = 0; d < d_link.detectors; ++d) {
            std::copy_n(samples[d], samples.stride(), d_detector.input()[d]);
        }
        d_detector.decode(0, symbols, d_decisions.data());
        d_points.load(0, d_format.points, d_detector.points(), d_format.points, symbols);
        const size_t carriers = d_format.carriers.size();
        for (size_t signal = 0; signal < d_format.signals; ++signal) {
            float* values = d_points.slot(signal * carriers);
            std::transform(values, values + 2 * tile::width * carriers, values,
                           [scale = d_to_unit_gain[signal]](float value) { return value * scale; });
        }
        d_decoder.decode(d_points, symbols, d_llrs.from_symbol(first));
    }

    void demap(const float* priors, const std::uint8_t* wanted, float* llrs) override
    {
        d_llrs.demap(priors, wanted, llrs);
    }

private:
    //! Sums of products of one signal's points.
    struct moments {
        double sent = 0;
        double together = 0;
        double received = 0;
    };

    //! A bin's noise over what white noise would leave there.
    double colour(const flat_channel& channel, size_t signal, size_t bin) const
    {
        // NDC multiplies the noise by the signal's sign, which whitens it.
        if (channel.bin_noise.empty() || d_format.use == led_use::paired) {
            return 1;
        }
        const size_t bins = channel.bin_noise.size() / d_link.detectors;
        double coloured = 1e-60;
        double white = 1e-60;
        for (size_t d = 0; d < d_link.detectors; ++d) {
            const double weight = std::pow(d_geometry.leds().inverse[signal][d], 2);
            coloured += weight * channel.bin_noise[d * bins + bin];
            white += weight;
        }
        // ACO pairing does the same to half of it.
        return d_link.aco_pairing ? (coloured / white + 1) / 2 : coloured / white;
    }

    void pass(const sample_rows& sent, const flat_channel& channel, gaussian_noise& noise)
    {
        for (size_t d = 0; d < d_link.detectors; ++d) {
            float* received = d_detector.input()[d];
            noise.fill(received, sent.stride());
            for (size_t led = 0; led < d_link.leds; ++led) {
                add_scaled(sent[led], static_cast<float>(channel.gains[d * d_link.leds + led]),
                           sent.stride(), received);
            }
        }
    }

    std::array<moments, max_leds> probe(const flat_channel& channel)
    {
        std::array<moments, max_leds> sums{};
        gaussian_noise noise(0, 0);
        for_each_tile(d_probe_symbols, [&](size_t first, size_t symbols) {
            pass(d_modulator.modulate(d_probe_bits.data(), first, symbols), channel, noise);
            d_detector.decode(0, symbols, d_decisions.data());
            for (size_t n = 0; n < symbols * d_format.points; ++n) {
                const cf64 sent = d_modulator.points()[n];
                const cf64 received = d_detector.points()[n];
                moments& sum = sums[n % d_format.points / d_format.carriers.size()];
                sum.sent += mul_conj(sent, sent).real();
                sum.together += mul_conj(received, sent).real();
                sum.received += mul_conj(received, received).real();
            }
        });
        return sums;
    }

    link_spec d_link;
    spatial_format d_format;
    channel_geometry d_geometry;
    spatial_modulator d_modulator;
    spatial_demodulator d_detector;
    pairwise_soft_decoder d_decoder;
    frame_llrs d_llrs;
    size_t d_probe_symbols;
    std::vector<std::uint8_t> d_probe_bits;
    std::vector<std::uint8_t> d_decisions; //!< never read
    per_channel d_to_unit_gain{};          //!< [signal]
    std::vector<float> d_gains;            //!< each point's root of SNR
    tile d_points;
};

} // namespace

std::unique_ptr<spatial_soft_demodulator> point_demodulator(const link_spec& link)
{
    return std::make_unique<probed_demodulator>(link);
}

} // namespace gr::vlc::dsp
