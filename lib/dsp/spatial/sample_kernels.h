#pragma once

#include "dsp/common/types.h"

#include <algorithm>
#include <array>
#include <cmath>

// Per-sample detectors for y = H x + w, with w of unit variance. Counts are multiples of 8.
namespace gr::vlc::dsp {

using per_channel = std::array<float, max_detectors>;
static_assert(max_leds <= max_detectors);

struct led_geometry {
    size_t leds = 0;
    size_t detectors = 0;
    std::array<per_channel, max_leds> direction{}; //!< each column of H at unit length
    per_channel length{};
    per_channel inverse_length{};                //!< 0 for an LED that no detector sees
    std::array<per_channel, max_leds> inverse{}; //!< the rows of H's pseudo-inverse
};

//! Some samples of each detector, to be taken less an offset.
struct received_samples {
    const float* first;
    size_t stride;
    size_t count;
    per_channel offset{};
};

//! The amplitudes that a lit LED can have: any above zero if `step` is 0.
struct amplitude_grid {
    float lowest = 0;
    float step = 0;
    float highest = 0;

    //! How many steps up the nearest level is. NaN gives the lowest.
    std::uint32_t steps_to(float amplitude) const
    {
        const float inside = amplitude > lowest ? std::min(amplitude, highest) : lowest;
        return static_cast<std::uint32_t>(std::lrint((inside - lowest) / step));
    }

    float nearest(float amplitude) const
    {
        return lowest + step * static_cast<float>(steps_to(amplitude));
    }
};

//! For each sample.
struct lit_led {
    float* led;
    float* amplitude; //!< the least-squares one, before any limit or rounding
};

/*!
 * Maximum likelihood for one lit LED. It compares residuals, not correlations, because
 * with near-parallel columns the correlations agree to more digits than a float has.
 */
void nearest_led(const led_geometry& geometry, const received_samples& in,
                 const amplitude_grid& grid, const lit_led& out);

//! Alaka et al.'s: the largest magnitude of h'y / h'h. It needs columns of equal length.
void largest_projection(const led_geometry& geometry, const received_samples& in,
                        const lit_led& out);

//! The pseudo-inverse. `out` has rows `in.stride` apart.
void zero_force(const led_geometry& geometry, const received_samples& in, float* out);

//! The largest of those rows, and which it is.
void largest_row(const float* rows, size_t stride, size_t leds, size_t count, const lit_led& out);

//! The number of the nearest of some points, which are [point][detector].
void nearest_point(const std::vector<float>& points, size_t detectors, const received_samples& in,
                   float* numbers);

/*!
 * For LED pairs carrying a unit Gaussian signal: its conditional mean, and the LLRs of
 * the index bits (positive for 0), as rows `in.stride` apart, most significant first.
 */
void paired_mmse(const led_geometry& geometry, const std::vector<size_t>& led_of_slot,
                 const received_samples& in, float* signal, float* index_llrs);

//! Each detector's sum, without the offset.
std::array<double, max_detectors> row_sums(const received_samples& in, size_t detectors);

} // namespace gr::vlc::dsp
