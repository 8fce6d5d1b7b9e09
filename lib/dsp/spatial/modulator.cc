#include "dsp/spatial/modulator.h"

#include "dsp/common/bit_stream.h"
#include "dsp/common/hash.h"
#include "dsp/frame/sequences.h"

#include <bitset>
#include <cmath>
#include <limits>

namespace gr::vlc::dsp {

float level_rms(const spatial_format& format)
{
    const auto order = static_cast<float>(1U << format.point_bits);
    const float middle = format.lowest_level + format.level_step * (order - 1) / 2;
    return std::sqrt(middle * middle +
                     format.level_step * format.level_step * (order * order - 1) / 12);
}

spatial_modulator::spatial_modulator(const link_spec& link)
    : d_link(validated_spatial(link)),
      d_format(link),
      d_qam(d_format.is_pam ? 4 : link.order),
      d_ofdm(link.fft_size, d_format),
      d_point_bits(tile::width * d_format.points * d_format.point_bits / 8),
      d_points(tile::width * d_format.points),
      d_signals(d_format.signals, link.fft_size),
      d_indices(tile::width * link.fft_size),
      d_intensities(link.leds, d_format.blocks * link.fft_size)
{
}

float spatial_modulator::level(size_t label) const
{
    return d_format.lowest_level + d_format.level_step * static_cast<float>(from_gray(label));
}

const sample_rows& spatial_modulator::modulate(const std::uint8_t* frame_bits, size_t first,
                                               size_t symbols)
{
    const size_t size = d_link.fft_size;
    bit_reader bits(frame_bits + first * d_format.symbol_bits / 8);
    bit_writer point_bits(d_point_bits.data());
    for (size_t t = 0; t < symbols; ++t) {
        point_bits.copy(bits, d_format.points * d_format.point_bits);
        for (size_t n = 0; n < size; ++n) {
            d_indices[t * size + n] = static_cast<std::int32_t>(bits.take(d_format.index_width));
        }
    }
    point_bits.finish();

    if (d_format.is_pam) {
        bit_reader labels(d_point_bits.data());
        const float to_unit = 1 / level_rms(d_format);
        for (size_t n = 0; n < symbols * size; ++n) {
            for (size_t signal = 0; signal < d_format.signals; ++signal) {
                d_signals[signal][n] = level(labels.take(d_format.point_bits));
                d_points[n * d_format.signals + signal] = d_signals[signal][n] * to_unit;
            }
        }
    } else {
        d_qam.map(d_point_bits.data(), symbols * d_format.points, d_points.data());
        for (size_t signal = 0; signal < d_format.signals; ++signal) {
            d_ofdm.modulate(&d_points[signal * d_format.carriers.size()], symbols,
                            d_signals[signal]);
        }
    }
    light(symbols * size);
    return d_intensities;
}

void spatial_modulator::light(size_t samples)
{
    const size_t size = d_link.fft_size;
    const float inner = d_format.inner_offset;
    const float outer = d_format.outer_offset;
    const float ceiling = d_format.is_pam ? std::numeric_limits<float>::max() : d_format.ceiling;
    const std::int32_t* indices = d_indices.data();
    for (size_t slot = 0; slot < d_link.leds; ++slot) {
        const bool paired = d_format.use == led_use::paired;
        const float* signal = d_signals[d_format.use == led_use::multiplexed ? slot : 0];
        float* out = d_intensities[paired ? d_format.led_of_slot[slot] : slot];
        if (d_format.blocks == 2) {
            for (size_t at = 0; at < samples; at += size) {
                for (size_t n = 0; n < size; ++n) {
                    out[2 * at + n] = std::max(signal[at + n], 0.0F);
                    out[2 * at + size + n] = std::max(-signal[at + n], 0.0F);
                }
            }
            continue;
        }
        // Multiplexed LEDs have no index bits, so their index is always 0.
        const auto own = static_cast<std::int32_t>(paired                             ? slot / 2
                                                   : d_format.use == led_use::indexed ? slot
                                                                                      : 0);
        const float sign = paired && slot % 2 == 1 ? -1 : 1;
        for (size_t n = 0; n < samples; ++n) {
            const float lit = std::min(std::max(sign * signal[n] + inner, 0.0F) + outer, ceiling);
            out[n] = indices[n] == own ? lit : 0;
        }
    }
}

void spatial_modulator::extend(const float* blocks, size_t count, float* out) const
{
    const size_t size = d_link.fft_size;
    const size_t hold = d_link.oversampling;
    const auto append = [&](const float* from, size_t samples) {
        if (hold == 1) {
            out = std::copy_n(from, samples, out);
            return;
        }
        for (size_t n = 0; n < samples; ++n) {
            out = std::fill_n(out, hold, from[n]);
        }
    };
    for (const float* block = blocks; block < blocks + count * size; block += size) {
        append(block + size - d_link.prefix_samples, d_link.prefix_samples);
        append(block, size);
    }
}

void spatial_modulator::send(const std::uint8_t* frame_bits, size_t symbols, float* const* leds)
{
    const size_t length =
        d_format.blocks * (d_link.fft_size + d_link.prefix_samples) * d_link.oversampling;
    for_each_tile(symbols, [&](size_t first, size_t count) {
        modulate(frame_bits, first, count);
        for (size_t led = 0; led < d_link.leds; ++led) {
            extend(d_intensities[led], count * d_format.blocks, leds[led] + first * length);
        }
    });
}

std::vector<float> spatial_modulator::pilots(size_t blocks)
{
    const size_t size = d_link.fft_size;
    std::uint64_t drawn = 0;
    const auto draw = [&] {
        return splitmix64(static_cast<std::uint64_t>(sequence::spatial_pilots), drawn++);
    };
    std::vector<float> all(d_link.leds * blocks * size);
    for (size_t block = 0; block < blocks; ++block) {
        for (size_t n = 0; n < size; ++n) {
            d_indices[n] = static_cast<std::int32_t>(draw() % (1U << d_format.index_width));
            for (size_t signal = 0; signal < d_format.signals; ++signal) {
                const std::uint64_t word = draw();
                // The ones in 64 random bits are nearly Gaussian, and the same on any machine.
                d_signals[signal][n] =
                    d_format.is_pam ? level(word % d_link.order)
                                    : (static_cast<float>(std::bitset<64>(word).count()) - 32) / 4;
            }
        }
        light(size);
        for (size_t led = 0; led < d_link.leds; ++led) {
            std::copy_n(d_intensities[led], size, &all[(led * blocks + block) * size]);
        }
    }
    return all;
}

} // namespace gr::vlc::dsp
