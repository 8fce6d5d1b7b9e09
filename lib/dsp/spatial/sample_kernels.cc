#include "dsp/spatial/sample_kernels.h"

#include <cmath>
#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/spatial/sample_kernels.cc"
#include <hwy/foreach_target.h>

#include "dsp/common/simd-inl.h"

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::vlc::dsp::HWY_NAMESPACE {

// The shortest symbol has 8 samples.
constexpr hn::CappedTag<float, 8> d8;
constexpr size_t step8 = hn::MaxLanes(d8);
using samples = hn::Vec<decltype(d8)>;
using all_channels = std::array<samples, max_detectors>;

HWY_INLINE void load(const received_samples& in, size_t detectors, size_t n, all_channels& y)
{
    for (size_t d = 0; d < detectors; ++d) {
        y[d] = hn::Sub(hn::LoadU(d8, in.first + d * in.stride + n), hn::Set(d8, in.offset[d]));
    }
}

HWY_INLINE samples project(const per_channel& row, const all_channels& y, size_t detectors)
{
    samples sum = hn::Zero(d8);
    for (size_t d = 0; d < detectors; ++d) {
        sum = hn::MulAdd(hn::Set(d8, row[d]), y[d], sum);
    }
    return sum;
}

HWY_INLINE samples residual(const per_channel& direction, samples along, const all_channels& y,
                            size_t detectors)
{
    samples sum = hn::Zero(d8);
    for (size_t d = 0; d < detectors; ++d) {
        const samples left = hn::NegMulAdd(hn::Set(d8, direction[d]), along, y[d]);
        sum = hn::MulAdd(left, left, sum);
    }
    return sum;
}

//! The candidate of least cost so far. NaN never wins, so the first stands.
struct contest {
    samples cost;
    samples number;
    samples value;

    HWY_INLINE static contest open()
    {
        return { hn::Set(d8, std::numeric_limits<float>::infinity()), hn::Zero(d8), hn::Zero(d8) };
    }

    HWY_INLINE void enter(samples new_cost, size_t new_number, samples new_value)
    {
        const auto better = hn::Lt(new_cost, cost);
        cost = hn::IfThenElse(better, new_cost, cost);
        number = hn::IfThenElse(
            better, hn::Set(d8, static_cast<float>(static_cast<int>(new_number))), number);
        value = hn::IfThenElse(better, new_value, value);
    }

    HWY_INLINE void store(const lit_led& out, size_t n) const
    {
        hn::StoreU(number, d8, out.led + n);
        hn::StoreU(value, d8, out.amplitude + n);
    }
};

HWY_INLINE samples round_to(const amplitude_grid& grid, samples amplitude)
{
    const samples steps = hn::Round(
        hn::Mul(hn::Sub(amplitude, hn::Set(d8, grid.lowest)), hn::Set(d8, 1 / grid.step)));
    const samples level = hn::MulAdd(steps, hn::Set(d8, grid.step), hn::Set(d8, grid.lowest));
    return hn::Min(hn::Max(level, hn::Set(d8, grid.lowest)), hn::Set(d8, grid.highest));
}

void nearest_led_kernel(const led_geometry& geometry, const received_samples& in,
                        const amplitude_grid& grid, const lit_led& out)
{
    const size_t detectors = geometry.detectors;
    all_channels y;
    for (size_t n = 0; n < in.count; n += step8) {
        load(in, detectors, n, y);
        contest best = contest::open();
        for (size_t led = 0; led < geometry.leds; ++led) {
            const samples along = project(geometry.direction[led], y, detectors);
            const samples amplitude = hn::Mul(along, hn::Set(d8, geometry.inverse_length[led]));
            samples cost;
            if (grid.step > 0) {
                const samples fitted =
                    hn::Mul(round_to(grid, amplitude), hn::Set(d8, geometry.length[led]));
                cost = residual(geometry.direction[led], fitted, y, detectors);
            } else {
                // Where all LEDs would be dark, the least negative is still the likeliest.
                const samples negative = hn::Min(along, hn::Zero(d8));
                cost = hn::MulAdd(hn::Add(negative, negative), negative,
                                  residual(geometry.direction[led], along, y, detectors));
            }
            best.enter(cost, led, amplitude);
        }
        best.store(out, n);
    }
}

void largest_projection_kernel(const led_geometry& geometry, const received_samples& in,
                               const lit_led& out)
{
    all_channels y;
    for (size_t n = 0; n < in.count; n += step8) {
        load(in, geometry.detectors, n, y);
        contest best = contest::open();
        for (size_t led = 0; led < geometry.leds; ++led) {
            const samples size =
                hn::Abs(hn::Mul(project(geometry.direction[led], y, geometry.detectors),
                                hn::Set(d8, geometry.inverse_length[led])));
            best.enter(hn::Neg(size), led, size);
        }
        best.store(out, n);
    }
}

void zero_force_kernel(const led_geometry& geometry, const received_samples& in, float* out)
{
    all_channels y;
    for (size_t n = 0; n < in.count; n += step8) {
        load(in, geometry.detectors, n, y);
        for (size_t led = 0; led < geometry.leds; ++led) {
            hn::StoreU(project(geometry.inverse[led], y, geometry.detectors), d8,
                       out + led * in.stride + n);
        }
    }
}

void largest_row_kernel(const float* rows, size_t stride, size_t leds, size_t count,
                        const lit_led& out)
{
    for (size_t n = 0; n < count; n += step8) {
        contest best = contest::open();
        for (size_t led = 0; led < leds; ++led) {
            const samples value = hn::LoadU(d8, rows + led * stride + n);
            best.enter(hn::Neg(value), led, value);
        }
        best.store(out, n);
    }
}

void nearest_point_kernel(const std::vector<float>& points, size_t detectors,
                          const received_samples& in, float* numbers)
{
    all_channels y;
    const size_t count = points.size() / detectors;
    for (size_t n = 0; n < in.count; n += step8) {
        load(in, detectors, n, y);
        contest best = contest::open();
        for (size_t number = 0; number < count; ++number) {
            samples cost = hn::Zero(d8);
            for (size_t d = 0; d < detectors; ++d) {
                const samples left = hn::Sub(y[d], hn::Set(d8, points[number * detectors + d]));
                cost = hn::MulAdd(left, left, cost);
            }
            best.enter(cost, number, cost);
        }
        hn::StoreU(best.number, d8, numbers + n);
    }
}

// Of a unit normal truncated below at -u, less their asymptotes, so that both are smooth.
struct truncation_tables {
    static constexpr float first = -24;
    static constexpr float last = 8;
    static constexpr float per_unit = 256;
    std::vector<float> log_mass; //!< ln Phi(u) + min(u, 0)^2 / 2
    std::vector<float> mean;     //!< u + phi(u) / Phi(u) - max(u, 0)

    truncation_tables()
    {
        for (int n = 0; n <= static_cast<int>((last - first) * per_unit); ++n) {
            const double u = first + n / static_cast<double>(per_unit);
            const double mass = std::erfc(-u / std::sqrt(2.0)) / 2;
            const double negative = std::min(u, 0.0);
            log_mass.push_back(static_cast<float>(std::log(mass) + negative * negative / 2));
            mean.push_back(
                static_cast<float>(negative + std::exp(-u * u / 2) / std::sqrt(2 * pi) / mass));
        }
    }
};

//! The log-weight of one LED being lit, and its amplitude's mean if it is.
HWY_INLINE void weigh_led(const led_geometry& geometry, size_t led, const all_channels& y,
                          float variance, float log_deviation, samples& log_weight, samples& mean)
{
    static const truncation_tables tables;
    const float deviation = std::sqrt(variance);
    const samples along = project(geometry.direction[led], y, geometry.detectors);
    const samples u = hn::Mul(along, hn::Set(d8, deviation * geometry.length[led]));
    const samples lowest = hn::Set(d8, truncation_tables::first);
    const samples inside =
        hn::Min(hn::IfThenElse(hn::Gt(u, lowest), u, lowest), hn::Set(d8, truncation_tables::last));
    const auto at =
        hn::NearestInt(hn::Mul(hn::Sub(inside, lowest), hn::Set(d8, truncation_tables::per_unit)));
    const samples negative = hn::Min(u, hn::Zero(d8));
    samples cost = residual(geometry.direction[led], along, y, geometry.detectors);
    cost = hn::MulAdd(negative, negative,
                      hn::MulAdd(hn::Mul(along, hn::Set(d8, variance)), along, cost));
    log_weight = hn::MulAdd(
        cost, hn::Set(d8, -0.5F),
        hn::Add(hn::GatherIndex(d8, tables.log_mass.data(), at), hn::Set(d8, log_deviation)));
    mean = hn::Mul(hn::Add(hn::GatherIndex(d8, tables.mean.data(), at), hn::Max(u, hn::Zero(d8))),
                   hn::Set(d8, deviation));
}

void paired_mmse_kernel(const led_geometry& geometry, const std::vector<size_t>& led_of_slot,
                        const received_samples& in, float* signal, float* index_llrs)
{
    const size_t leds = geometry.leds;
    per_channel variance{};
    per_channel log_deviation{};
    for (size_t led = 0; led < leds; ++led) {
        variance[led] = 1 / (1 + geometry.length[led] * geometry.length[led]);
        log_deviation[led] = std::log(variance[led]) / 2;
    }
    all_channels y, weight, mean;
    for (size_t n = 0; n < in.count; n += step8) {
        load(in, geometry.detectors, n, y);
        samples most = hn::Set(d8, std::numeric_limits<float>::lowest());
        for (size_t slot = 0; slot < leds; ++slot) {
            const size_t led = led_of_slot[slot];
            weigh_led(geometry, led, y, variance[led], log_deviation[led], weight[slot],
                      mean[slot]);
            most = hn::Max(most, weight[slot]);
        }
        samples total = hn::Zero(d8);
        samples sum = hn::Zero(d8);
        for (size_t slot = 0; slot < leds; ++slot) {
            // The floor keeps every sum a normal number, and so limits an LLR to about 60.
            weight[slot] = hn::Exp(d8, hn::Max(hn::Sub(weight[slot], most), hn::Set(d8, -60)));
            total = hn::Add(total, weight[slot]);
            sum = hn::MulAdd(weight[slot], slot % 2 == 0 ? mean[slot] : hn::Neg(mean[slot]), sum);
        }
        hn::StoreU(hn::Div(sum, total), d8, signal + n);
        float* llrs = index_llrs + n;
        for (size_t bit = leds / 2; bit >= 2; bit /= 2, llrs += in.stride) {
            std::array<samples, 2> mass{ hn::Zero(d8), hn::Zero(d8) };
            for (size_t slot = 0; slot < leds; ++slot) {
                samples& side = mass[(slot & bit) == 0 ? 0 : 1];
                side = hn::Add(side, weight[slot]);
            }
            hn::StoreU(hn::Log(d8, hn::Div(mass[0], mass[1])), d8, llrs);
        }
    }
}

void row_sums_kernel(const received_samples& in, size_t detectors, double* sums)
{
    for (size_t d = 0; d < detectors; ++d) {
        samples sum = hn::Zero(d8);
        for (size_t n = 0; n < in.count; n += step8) {
            sum = hn::Add(sum, hn::LoadU(d8, in.first + d * in.stride + n));
        }
        sums[d] = hn::GetLane(hn::SumOfLanes(d8, sum));
    }
}

} // namespace gr::vlc::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::vlc::dsp {

HWY_EXPORT(nearest_led_kernel);
HWY_EXPORT(largest_projection_kernel);
HWY_EXPORT(zero_force_kernel);
HWY_EXPORT(largest_row_kernel);
HWY_EXPORT(nearest_point_kernel);
HWY_EXPORT(paired_mmse_kernel);
HWY_EXPORT(row_sums_kernel);

void nearest_led(const led_geometry& geometry, const received_samples& in,
                 const amplitude_grid& grid, const lit_led& out)
{
    HWY_DYNAMIC_DISPATCH(nearest_led_kernel)(geometry, in, grid, out);
}

void largest_projection(const led_geometry& geometry, const received_samples& in,
                        const lit_led& out)
{
    HWY_DYNAMIC_DISPATCH(largest_projection_kernel)(geometry, in, out);
}

void zero_force(const led_geometry& geometry, const received_samples& in, float* out)
{
    HWY_DYNAMIC_DISPATCH(zero_force_kernel)(geometry, in, out);
}

void largest_row(const float* rows, size_t stride, size_t leds, size_t count, const lit_led& out)
{
    HWY_DYNAMIC_DISPATCH(largest_row_kernel)(rows, stride, leds, count, out);
}

void nearest_point(const std::vector<float>& points, size_t detectors, const received_samples& in,
                   float* numbers)
{
    HWY_DYNAMIC_DISPATCH(nearest_point_kernel)(points, detectors, in, numbers);
}

void paired_mmse(const led_geometry& geometry, const std::vector<size_t>& led_of_slot,
                 const received_samples& in, float* signal, float* index_llrs)
{
    HWY_DYNAMIC_DISPATCH(paired_mmse_kernel)(geometry, led_of_slot, in, signal, index_llrs);
}

std::array<double, max_detectors> row_sums(const received_samples& in, size_t detectors)
{
    std::array<double, max_detectors> sums{};
    HWY_DYNAMIC_DISPATCH(row_sums_kernel)(in, detectors, sums.data());
    return sums;
}

} // namespace gr::vlc::dsp
#endif
