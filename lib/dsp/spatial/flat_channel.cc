#include "dsp/spatial/flat_channel.h"

#include "dsp/common/linear_algebra.h"

#include <algorithm>
#include <cmath>

namespace gr::vlc::dsp {
namespace {

//! Past this, single precision's rounding spoils a pseudo-inverse.
constexpr double worst_condition = 1e5;
constexpr int offset_rounds = 6;

} // namespace

channel_geometry::channel_geometry(const link_spec& link, const spatial_format& format)
    : d_format(format),
      d_searches_points(format.is_pam && format.use == led_use::multiplexed &&
                        format.point_bits * format.signals <= 12),
      d_grid{ format.lowest_level, format.level_step, format.ceiling }
{
    d_geometry.leds = link.leds;
    d_geometry.detectors = link.detectors;
    if (d_searches_points) {
        d_points.resize(link.detectors << (format.point_bits * format.signals));
    }
}

void channel_geometry::set(const flat_channel& channel, bool must_invert)
{
    const size_t leds = d_geometry.leds;
    const size_t detectors = d_geometry.detectors;
    require(channel.gains.size() == leds * detectors, "the channel is not for ", detectors,
            " detectors and ", leds, " LEDs");
    require(std::all_of(channel.gains.begin(), channel.gains.end(),
                        [](double gain) { return std::abs(gain) < 1e17; }) &&
                channel.offset_variance >= 0,
            "the channel's gains must be finite, and its noise above zero");
    d_channel = channel;
    for (size_t led = 0; led < leds; ++led) {
        double energy = 0;
        for (size_t d = 0; d < detectors; ++d) {
            energy += std::pow(channel.gains[d * leds + led], 2);
        }
        const double inverse = energy > 1e-30 ? 1 / std::sqrt(energy) : 0;
        d_geometry.length[led] = static_cast<float>(std::sqrt(energy));
        d_geometry.inverse_length[led] = static_cast<float>(inverse);
        for (size_t d = 0; d < detectors; ++d) {
            d_geometry.direction[led][d] =
                static_cast<float>(channel.gains[d * leds + led] * inverse);
        }
    }
    invert(must_invert);
    for (size_t number = 0; number < d_points.size() / detectors; ++number) {
        for (size_t d = 0; d < detectors; ++d) {
            double sum = 0;
            for (size_t led = 0; led < leds; ++led) {
                const size_t steps = (number >> (d_format.point_bits * (leds - 1 - led))) &
                                     ((1U << d_format.point_bits) - 1);
                sum += channel.gains[d * leds + led] *
                       (d_grid.lowest + d_grid.step * static_cast<double>(steps));
            }
            d_points[number * detectors + d] = static_cast<float>(sum);
        }
    }
}

void channel_geometry::invert(bool must_invert)
{
    const size_t leds = d_geometry.leds;
    const size_t detectors = d_geometry.detectors;
    std::array<cf64, max_detectors * max_leds> gains{};
    std::array<cf64, max_leds * max_leds> right{};
    std::array<double, max_leds> values{};
    std::copy(d_channel.gains.begin(), d_channel.gains.end(), gains.begin());
    right_singular_vectors(gains.data(), detectors, leds, values.data(), right.data());
    const double least = values[0] / worst_condition;
    if (must_invert && !(values[leds - 1] > least)) {
        throw error(
            "zero forcing is refused: the channel's condition number is past 1e5, where single "
            "precision's rounding would set the BER; use spatial.detector = ml");
    }
    d_geometry.inverse = {};
    for (size_t mode = 0; mode < leds && values[mode] > least; ++mode) {
        for (size_t d = 0; d < detectors; ++d) {
            cf64 left = 0;
            for (size_t led = 0; led < leds; ++led) {
                left += gains[d * leds + led] * right[led * leds + mode];
            }
            for (size_t led = 0; led < leds; ++led) {
                const double term =
                    mul_conj(right[led * leds + mode], left).real() / (values[mode] * values[mode]);
                d_geometry.inverse[led][d] += static_cast<float>(term);
            }
        }
    }
}

void channel_geometry::explain_by_one_led(const received_samples& block, bool on_grid,
                                          const lit_led& scratch, totals& left,
                                          matrix& information) const
{
    nearest_led(d_geometry, block, on_grid ? d_grid : amplitude_grid{}, scratch);
    per_channel amplitude{};
    per_channel lit{};
    for (size_t n = 0; n < block.count; ++n) {
        const auto led = static_cast<size_t>(static_cast<int>(scratch.led[n]));
        amplitude[led] += on_grid ? d_grid.nearest(scratch.amplitude[n]) : scratch.amplitude[n];
        lit[led] += 1;
    }
    const size_t detectors = d_geometry.detectors;
    for (size_t led = 0; led < d_geometry.leds; ++led) {
        const per_channel& direction = d_geometry.direction[led];
        for (size_t d = 0; d < detectors; ++d) {
            left[d] -= static_cast<double>(amplitude[led]) * d_geometry.length[led] * direction[d];
            // A free amplitude hides whatever part of the offset lies along its LED.
            for (size_t e = 0; !on_grid && e < detectors; ++e) {
                information[d * detectors + e] -=
                    static_cast<double>(lit[led]) * direction[d] * direction[e];
            }
        }
    }
}

void channel_geometry::explain_by_points(const received_samples& block, float* scratch,
                                         totals& left) const
{
    const size_t detectors = d_geometry.detectors;
    nearest_point(d_points, detectors, block, scratch);
    for (size_t n = 0; n < block.count; ++n) {
        for (size_t d = 0; d < detectors; ++d) {
            left[d] -= d_points[static_cast<size_t>(scratch[n]) * detectors + d];
        }
    }
}

void channel_geometry::refine_offset(received_samples& block, bool on_grid,
                                     const lit_led& scratch) const
{
    const size_t detectors = d_geometry.detectors;
    const auto count = static_cast<double>(block.count);
    const totals sums = row_sums(block, detectors);
    // The floor stands for the rounding of the directions.
    const double prior = 1 / d_channel.offset_variance + 1e-6 * count;
    for (int round = 0; round < offset_rounds; ++round) {
        totals left{};
        matrix information;
        std::fill_n(information.begin(), detectors * detectors, 0.0);
        for (size_t d = 0; d < detectors; ++d) {
            left[d] = sums[d] - (count + prior) * block.offset[d];
            information[d * detectors + d] = count + prior;
        }
        if (d_searches_points) {
            explain_by_points(block, scratch.led, left);
        } else {
            explain_by_one_led(block, on_grid, scratch, left, information);
        }
        solve_positive(information.data(), detectors, left.data());
        double moved = 0;
        for (size_t d = 0; d < detectors; ++d) {
            block.offset[d] += static_cast<float>(left[d]);
            moved += left[d] * left[d];
        }
        // A step far below the noise changes no decision.
        if (!(moved > 0.05)) {
            return;
        }
    }
}

void channel_geometry::fit_offset(received_samples& block, const lit_led& scratch) const
{
    if (d_channel.offset_variance == 0) {
        return;
    }
    const bool one_at_a_time = d_format.use != led_use::multiplexed;
    if (one_at_a_time) {
        refine_offset(block, false, scratch);
    }
    if (d_format.is_pam && (one_at_a_time || d_searches_points)) {
        refine_offset(block, true, scratch);
    }
}

} // namespace gr::vlc::dsp
