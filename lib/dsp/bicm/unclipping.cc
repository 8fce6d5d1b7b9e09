#include "dsp/bicm/unclipping.h"

#include <array>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/bicm/unclipping.cc"
#include <hwy/foreach_target.h>

#include "dsp/common/simd-inl.h"

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::vlc::dsp::HWY_NAMESPACE {

// The shortest symbol has 8 samples.
constexpr hn::CappedTag<float, 8> d8;
using samples = hn::Vec<decltype(d8)>;

constexpr float peak_density = 0.398942280F;

HWY_INLINE samples all(float value) { return hn::Set(d8, value); }
HWY_INLINE samples square(samples value) { return hn::Mul(value, value); }

// exp(-cost / 2). The limit keeps clear of subnormal numbers, which are slow.
HWY_INLINE samples decay(samples cost)
{
    return hn::Exp(d8, hn::Mul(hn::Min(cost, all(60)), all(-0.5F)));
}

// Q(a) exp(a^2 / 2) for a >= 0, to 1e-6 of itself: a least-squares fit in 3 / (3 + a).
HWY_INLINE samples scaled_tail(samples a)
{
    constexpr std::array<float, 11> terms{ 0.0101956585F, -0.0702906847F, 0.184500769F,
                                           -0.215423122F, 0.0879431143F,  -0.0253096689F,
                                           0.0563325547F, 0.0878383368F,  0.118252583F,
                                           0.132979691F,  0.132980764F };
    const samples k = hn::Div(all(3), hn::Add(a, all(3)));
    samples sum = all(0);
    for (const float term : terms) {
        sum = hn::MulAdd(sum, k, all(term));
    }
    return hn::Mul(sum, k);
}

//! Part of a standard normal. Its probability is mass * exp(-cost / 2), which cannot underflow.
struct piece {
    samples cost;
    samples mass;
    samples mean;
    samples variance;
};

// From a upwards, and if it is bounded, as far as b >= |a|.
template <bool IsBounded>
HWY_INLINE piece truncated(samples a, samples b)
{
    const samples cost = square(hn::Max(a, all(0)));
    const samples at_a = decay(square(hn::Min(a, all(0))));
    const samples beyond = scaled_tail(hn::Abs(a));
    samples mass = hn::IfThenElse(hn::Lt(a, all(0)), hn::NegMulAdd(at_a, beyond, all(1)), beyond);
    samples first = at_a;
    samples second = hn::Mul(a, at_a);
    if constexpr (IsBounded) {
        const samples at_b = decay(hn::Sub(square(b), cost));
        mass = hn::Max(hn::NegMulAdd(at_b, scaled_tail(b), mass), all(1e-12F));
        first = hn::Sub(first, at_b);
        second = hn::NegMulAdd(b, at_b, second);
    }
    const samples scale = hn::Div(all(peak_density), mass);
    const samples mean = hn::Mul(first, scale);
    const samples variance = hn::NegMulAdd(mean, mean, hn::MulAdd(second, scale, all(1)));
    // Far out in a tail that difference is mostly rounding.
    return { cost, mass, mean, hn::Min(hn::Max(variance, all(0)), all(1)) };
}

// From a standard normal's piece to x = centre + step * u, weighted by a density of y.
HWY_INLINE piece placed(const piece& unit, samples centre, samples step, samples miss,
                        float miss_variance)
{
    return { hn::MulAdd(square(miss), all(1 / miss_variance), unit.cost),
             hn::Mul(unit.mass, all(1 / std::sqrt(miss_variance))),
             hn::MulAdd(step, unit.mean, centre), hn::Mul(square(step), unit.variance) };
}

posterior_spread unclip_kernel(const clipper& limits, const gaussian_samples& prior,
                               const gaussian_samples& seen, size_t count, float* x_means,
                               float* z_means)
{
    const float noise = seen.variance;
    const float both = prior.variance + noise;
    const float outer = std::sqrt(prior.variance);
    const float inner = std::sqrt(prior.variance * noise / both);
    const samples low = all(limits.low);
    const samples high = all(limits.high);
    samples x_spread = all(0), z_spread = all(0), covariance = all(0);
    for (size_t n = 0; n < count; n += hn::MaxLanes(d8)) {
        const samples p = hn::LoadU(d8, prior.means + n);
        const samples y = hn::LoadU(d8, seen.means + n);
        const samples centre = hn::MulAdd(hn::Sub(y, p), all(prior.variance / both), p);
        const samples over = hn::Mul(hn::Sub(centre, high), all(1 / inner));
        const samples under = hn::Mul(hn::Sub(low, centre), all(1 / inner));
        const std::array<piece, 3> pieces{
            // It is measured inwards from the nearer limit.
            placed(truncated<true>(hn::Max(over, under), hn::Neg(hn::Min(over, under))), centre,
                   hn::IfThenElse(hn::Gt(over, under), all(-inner), all(inner)), hn::Sub(y, p),
                   both),
            placed(truncated<false>(hn::Mul(hn::Sub(p, low), all(1 / outer)), p), p, all(-outer),
                   hn::Sub(y, low), noise),
            placed(truncated<false>(hn::Mul(hn::Sub(high, p), all(1 / outer)), p), p, all(outer),
                   hn::Sub(y, high), noise),
        };
        const std::array<samples, 3> clipped{ pieces[0].mean, low, high };

        const samples least = hn::Min(pieces[0].cost, hn::Min(pieces[1].cost, pieces[2].cost));
        std::array<samples, 3> weights;
        for (size_t i = 0; i < 3; ++i) {
            weights[i] = hn::Mul(pieces[i].mass, decay(hn::Sub(pieces[i].cost, least)));
        }
        const samples share = hn::Div(all(1), hn::Add(weights[0], hn::Add(weights[1], weights[2])));
        samples x = all(0), z = all(0);
        for (size_t i = 0; i < 3; ++i) {
            weights[i] = hn::Mul(weights[i], share);
            x = hn::MulAdd(weights[i], pieces[i].mean, x);
            z = hn::MulAdd(weights[i], clipped[i], z);
        }
        for (size_t i = 0; i < 3; ++i) {
            const samples dx = hn::Sub(pieces[i].mean, x);
            const samples dz = hn::Sub(clipped[i], z);
            const samples shared = i == 0 ? pieces[i].variance : all(0);
            x_spread = hn::MulAdd(weights[i], hn::MulAdd(dx, dx, pieces[i].variance), x_spread);
            z_spread = hn::MulAdd(weights[i], hn::MulAdd(dz, dz, shared), z_spread);
            covariance = hn::MulAdd(weights[i], hn::MulAdd(dx, dz, shared), covariance);
        }
        hn::StoreU(x, d8, x_means + n);
        hn::StoreU(z, d8, z_means + n);
    }
    const auto average = [&](samples sums) HWY_ATTR {
        return hn::GetLane(hn::SumOfLanes(d8, sums)) / static_cast<float>(count);
    };
    return { average(x_spread), average(z_spread), average(covariance) };
}

} // namespace gr::vlc::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::vlc::dsp {

HWY_EXPORT(unclip_kernel);

posterior_spread unclip(const clipper& limits, const gaussian_samples& prior,
                        const gaussian_samples& seen, size_t count, float* x_means, float* z_means)
{
    return HWY_DYNAMIC_DISPATCH(unclip_kernel)(limits, prior, seen, count, x_means, z_means);
}

} // namespace gr::vlc::dsp
#endif
