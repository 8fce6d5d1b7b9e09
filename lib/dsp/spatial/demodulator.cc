#include "dsp/spatial/demodulator.h"

#include "dsp/common/bit_stream.h"
#include "dsp/spatial/lit_led.h"
#include "dsp/spatial/point_demodulator.h"

#include <cmath>

namespace gr::vlc::dsp {
namespace {

constexpr size_t led_row = 0;
constexpr size_t amplitude_row = 1;

spatial_detector resolved(const link_spec& link, const spatial_format& format)
{
    require(link.detector != spatial_detector::zf_double,
            "spatial.detector = zf-double is for simulation.receiver = ideal; samples are in "
            "single precision");
    if (link.detector != spatial_detector::printed || format.use == led_use::paired) {
        return link.detector;
    }
    // Butala prints the nearest point for PAM, and all print zero forcing for the rest.
    return format.is_pam ? spatial_detector::ml : spatial_detector::zf;
}

std::unique_ptr<spatial_soft_demodulator> soft_demodulator_for(const link_spec& link)
{
    if (link.spatial == spatial_scheme::dco) {
        return clipped_demodulator(link);
    }
    return link.spatial == spatial_scheme::i_ndc ? index_demodulator(link)
                                                 : point_demodulator(link);
}

} // namespace

spatial_demodulator::spatial_demodulator(const link_spec& link)
    : d_link(validated_spatial(link)),
      d_format(link),
      d_detector(resolved(link, d_format)),
      d_channel(link, d_format),
      d_decider(link, d_format),
      d_slot_of_led(link.leds),
      d_input(link.detectors, d_format.blocks * link.fft_size),
      d_signals(link.leds, d_format.blocks * link.fft_size),
      d_lit(2, d_format.blocks * link.fft_size),
      d_llrs(d_format.index_width + 1, d_format.blocks * link.fft_size),
      d_indices(tile::width * link.fft_size),
      d_points(tile::width * d_format.points),
      d_point_bits(tile::width * d_format.points * d_format.point_bits / 8)
{
    if (link.code) {
        d_soft = soft_demodulator_for(link);
    }
    for (size_t slot = 0; slot < d_format.led_of_slot.size(); ++slot) {
        d_slot_of_led[d_format.led_of_slot[slot]] = static_cast<std::int32_t>(slot);
    }
}

void spatial_demodulator::set_channel(const flat_channel& channel)
{
    d_channel.set(channel, d_detector == spatial_detector::zf);
    if (d_soft) {
        d_soft->set_channel(channel);
    }
}

void spatial_demodulator::detect_block(size_t at)
{
    received_samples block{ d_input[0] + at, d_input.stride(), d_link.fft_size };
    d_channel.fit_offset(block, { d_lit[led_row] + at, d_lit[amplitude_row] + at });
    if (d_format.use != led_use::multiplexed) {
        detect_one_led(block, at);
        return;
    }
    zero_force(d_channel.leds(), block, d_signals[0] + at);
    if (d_format.is_pam && d_detector == spatial_detector::ml) {
        nearest_point(d_channel.points(), d_link.detectors, block, d_lit[led_row] + at);
    }
}

void spatial_demodulator::detect_one_led(const received_samples& block, size_t at)
{
    const led_geometry& geometry = d_channel.leds();
    const lit_led lit{ d_lit[led_row] + at, d_lit[amplitude_row] + at };
    find_lit_led(d_detector, geometry, d_channel.grid(), block, d_signals[0] + at, lit);
    if (d_detector == spatial_detector::mmse) {
        paired_mmse(geometry, d_format.led_of_slot, block, d_signals[0] + at, d_llrs[0] + at);
    }
}

void spatial_demodulator::take_pair_signs(size_t samples)
{
    if (d_detector == spatial_detector::mmse) {
        std::fill_n(d_indices.begin(), samples, 0);
        for (size_t bit = 0; bit < d_format.index_width; ++bit) {
            for (size_t n = 0; n < samples; ++n) {
                d_indices[n] = 2 * d_indices[n] + (d_llrs[bit][n] < 0 ? 1 : 0);
            }
        }
        return;
    }
    const float* leds = d_lit[led_row];
    const float* amplitudes = d_lit[amplitude_row];
    float* signal = d_signals[0];
    for (size_t n = 0; n < samples; ++n) {
        const std::int32_t slot = d_slot_of_led[static_cast<size_t>(static_cast<int>(leds[n]))];
        d_indices[n] = static_cast<std::uint32_t>(slot >> 1);
        signal[n] = amplitudes[n] * static_cast<float>(1 - 2 * (slot & 1));
    }
}

void spatial_demodulator::decide_pam(size_t samples)
{
    const size_t width = d_format.point_bits;
    const size_t signals = d_format.signals;
    const bool searched =
        d_format.use == led_use::multiplexed && d_detector == spatial_detector::ml;
    const float to_unit = 1 / level_rms(d_format);
    bit_writer labels(d_point_bits.data());
    for (size_t n = 0; n < samples; ++n) {
        for (size_t signal = 0; signal < signals; ++signal) {
            const float amplitude = d_signals[signal][n];
            const std::uint32_t steps = searched ? (static_cast<std::uint32_t>(d_lit[led_row][n]) >>
                                                    (width * (signals - 1 - signal))) &
                                                       ((1U << width) - 1)
                                                 : d_channel.grid().steps_to(amplitude);
            labels.put(steps ^ (steps >> 1), width);
            d_points[n * signals + signal] = amplitude * to_unit;
        }
    }
    labels.finish();
}

void spatial_demodulator::decode(size_t first, size_t symbols, std::uint8_t* frame_bits)
{
    const size_t size = d_link.fft_size;
    const size_t samples = symbols * size;
    if (d_soft) {
        d_soft->keep(d_input, first, symbols);
    }
    for (size_t at = 0; at < samples * d_format.blocks; at += size) {
        detect_block(at);
    }
    if (d_format.use == led_use::paired) {
        take_pair_signs(samples);
    } else if (d_format.use == led_use::indexed) {
        std::copy_n(d_lit[amplitude_row], samples, d_signals[0]);
        std::transform(d_lit[led_row], d_lit[led_row] + samples, d_indices.begin(),
                       [](float led) { return static_cast<std::uint32_t>(static_cast<int>(led)); });
    }
    if (d_format.is_pam) {
        decide_pam(samples);
    } else {
        d_decider.decide(d_signals, d_lit[amplitude_row], symbols, d_points.data(),
                         d_point_bits.data());
    }

    const size_t width = d_format.index_width;
    bit_reader point_bits(d_point_bits.data());
    bit_writer bits(frame_bits + first * d_format.symbol_bits / 8);
    for (const std::uint32_t* index = d_indices.data(); index < d_indices.data() + samples;) {
        bits.copy(point_bits, d_format.points * d_format.point_bits);
        for (size_t n = 0; n < size; n += 4, index += 4) {
            bits.put(((index[0] << width | index[1]) << width | index[2]) << width | index[3],
                     4 * width);
        }
    }
    bits.finish();
}

void spatial_demodulator::index_llrs(size_t symbols, float* llrs) const
{
    for (size_t n = 0; n < symbols * d_link.fft_size; ++n) {
        for (size_t bit = 0; bit < d_format.index_width; ++bit) {
            *llrs++ = d_llrs[bit][n];
        }
    }
}

} // namespace gr::vlc::dsp
