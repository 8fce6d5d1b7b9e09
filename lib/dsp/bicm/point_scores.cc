#include "dsp/bicm/point_scores.h"

#include "dsp/qam/constellation.h"

#include <array>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/bicm/point_scores.cc"
#include <hwy/foreach_target.h>

#include "dsp/common/simd-inl.h"

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::vlc::dsp::HWY_NAMESPACE {

using by_label = std::array<vec, 1024>;

// Priors and likelihoods together, up to a constant.
HWY_INLINE void total_scores(const point_scores::tables& in, const point_scores::part& part,
                             size_t k, by_label& total)
{
    total[0] = hn::Zero(df);
    size_t count = 1;
    for (size_t bit = part.bits; bit-- > 0; count *= 2) {
        const vec prior = hn::LoadU(df, &in.priors[(part.first_bit + bit) * in.stride + k]);
        for (size_t label = 0; label < count; ++label) {
            total[count + label] = hn::Sub(total[label], prior);
        }
    }
    for (size_t label = 0; label < count; ++label) {
        total[label] = hn::Add(total[label],
                               hn::LoadU(df, &in.scores[(part.first_row + label) * in.stride + k]));
    }
}

// `rows` are the precision and the pull's real and imaginary parts.
void gaussian_scores(const float* rows, point_scores::tables& out)
{
    for (size_t k = 0; k < out.stride; k += lanes) {
        const vec precision = hn::LoadU(df, rows + k);
        const vec re = hn::LoadU(df, rows + out.stride + k);
        const vec im = hn::LoadU(df, rows + 2 * out.stride + k);
        float* score = &out.scores[k];
        for (size_t row = 0; row < out.values.size(); ++row) {
            const cf32 value = out.values[row];
            const vec along = hn::MulAdd(hn::Set(df, 2 * value.real()), re,
                                         hn::Mul(hn::Set(df, 2 * value.imag()), im));
            hn::StoreU(hn::NegMulAdd(hn::Set(df, std::norm(value)), precision, along), df,
                       score + row * out.stride);
        }
    }
}

// Each bit splits the labels in two, and the halves are then folded together for the next.
void max_log_llrs(const point_scores::tables& in, float* rows)
{
    by_label total;
    for (size_t k = 0; k < in.stride; k += lanes) {
        for (const point_scores::part& part : in.parts) {
            total_scores(in, part, k, total);
            for (size_t bit = 0; bit < part.bits; ++bit) {
                const size_t half = size_t{ 1 } << (part.bits - 1 - bit);
                vec zero = total[0];
                vec one = total[half];
                for (size_t label = 0; label < half; ++label) {
                    zero = hn::Max(zero, total[label]);
                    one = hn::Max(one, total[half + label]);
                    total[label] = hn::Max(total[label], total[half + label]);
                }
                const size_t at = (part.first_bit + bit) * in.stride + k;
                hn::StoreU(hn::Sub(hn::Sub(zero, one), hn::LoadU(df, &in.priors[at])), df,
                           rows + at);
            }
        }
    }
}

// Writes rows of the mean's real and imaginary parts, and of the variance.
void posterior_moments(const point_scores::tables& in, float* rows)
{
    by_label total;
    for (size_t k = 0; k < in.stride; k += lanes) {
        vec mean_re = hn::Zero(df), mean_im = mean_re, square = mean_re;
        for (const point_scores::part& part : in.parts) {
            total_scores(in, part, k, total);
            const size_t count = size_t{ 1 } << part.bits;
            vec best = total[0];
            for (size_t label = 1; label < count; ++label) {
                best = hn::Max(best, total[label]);
            }
            vec sum = hn::Zero(df), re = sum, im = sum, energy = sum;
            for (size_t label = 0; label < count; ++label) {
                const cf32 value = in.values[part.first_row + label];
                // The floor keeps clear of subnormal numbers, which are slow.
                const vec weight =
                    hn::Exp(df, hn::Max(hn::Sub(total[label], best), hn::Set(df, -30.0F)));
                sum = hn::Add(sum, weight);
                re = hn::MulAdd(weight, hn::Set(df, value.real()), re);
                im = hn::MulAdd(weight, hn::Set(df, value.imag()), im);
                energy = hn::MulAdd(weight, hn::Set(df, std::norm(value)), energy);
            }
            const vec share = hn::Div(hn::Set(df, 1.0F), sum);
            mean_re = hn::MulAdd(re, share, mean_re);
            mean_im = hn::MulAdd(im, share, mean_im);
            square = hn::MulAdd(energy, share, square);
        }
        hn::StoreU(mean_re, df, rows + k);
        hn::StoreU(mean_im, df, rows + in.stride + k);
        hn::StoreU(hn::NegMulAdd(mean_re, mean_re, hn::NegMulAdd(mean_im, mean_im, square)), df,
                   rows + 2 * in.stride + k);
    }
}

} // namespace gr::vlc::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::vlc::dsp {
namespace {

HWY_EXPORT(gaussian_scores);
HWY_EXPORT(max_log_llrs);
HWY_EXPORT(posterior_moments);

//! A larger prior would say no more, and would round the likelihoods away.
constexpr float surest_prior = 1e3F;

cf32 point_of(const constellation& qam, size_t label)
{
    const size_t word = label << (16 - qam.bits());
    const std::array<std::uint8_t, 8> packed{ static_cast<std::uint8_t>(word >> 8),
                                              static_cast<std::uint8_t>(word) };
    cf32 point;
    qam.map(packed.data(), 1, &point);
    return point;
}

} // namespace

point_scores::point_scores(size_t order, size_t subcarriers, bool by_axis)
    : d_subcarriers(subcarriers),
      d_bits(bits_per_point(order)),
      d_tables{ round_up(subcarriers, tile::width), {}, {}, {}, {} },
      d_rows(std::max<size_t>(d_bits, 3) * stride())
{
    const constellation qam(order);
    std::vector<cf32>& values = d_tables.values;
    if (by_axis && !qam.outline().is_cross()) {
        const size_t q_bits = d_bits / 2;
        d_tables.parts = { { 0, d_bits - q_bits, 0 },
                           { d_bits - q_bits, q_bits, order >> q_bits } };
        for (size_t label = 0; label < order >> q_bits; ++label) {
            values.emplace_back(point_of(qam, label << q_bits).real(), 0);
        }
        for (size_t label = 0; label < size_t{ 1 } << q_bits; ++label) {
            values.emplace_back(0, point_of(qam, label).imag());
        }
    } else {
        d_tables.parts = { { 0, d_bits, 0 } };
        for (size_t label = 0; label < order; ++label) {
            values.push_back(point_of(qam, label));
        }
    }
    d_tables.scores.resize(values.size() * stride());
    d_tables.priors.resize(d_bits * stride());
}

void point_scores::set_gaussian(const float* precision, const cf32* pull)
{
    std::fill_n(d_rows.begin(), 3 * stride(), 0.0F);
    for (size_t k = 0; k < d_subcarriers; ++k) {
        d_rows[k] = precision[k];
        d_rows[stride() + k] = pull[k].real();
        d_rows[2 * stride() + k] = pull[k].imag();
    }
    HWY_DYNAMIC_DISPATCH(gaussian_scores)(d_rows.data(), d_tables);
}

void point_scores::set_priors(const float* llrs)
{
    if (llrs == nullptr) {
        std::fill(d_tables.priors.begin(), d_tables.priors.end(), 0.0F);
        return;
    }
    for (size_t bit = 0; bit < d_bits; ++bit) {
        float* row = &d_tables.priors[bit * stride()];
        for (size_t k = 0; k < d_subcarriers; ++k) {
            const float llr = llrs[k * d_bits + bit];
            row[k] = std::isnan(llr) ? 0 : std::min(std::max(llr, -surest_prior), surest_prior);
        }
    }
}

void point_scores::extrinsic(float* llrs)
{
    HWY_DYNAMIC_DISPATCH(max_log_llrs)(d_tables, d_rows.data());
    for (size_t bit = 0; bit < d_bits; ++bit) {
        for (size_t k = 0; k < d_subcarriers; ++k) {
            llrs[k * d_bits + bit] = d_rows[bit * stride() + k];
        }
    }
}

float point_scores::moments(cf32* means)
{
    HWY_DYNAMIC_DISPATCH(posterior_moments)(d_tables, d_rows.data());
    float variance = 0;
    for (size_t k = 0; k < d_subcarriers; ++k) {
        means[k] = { d_rows[k], d_rows[stride() + k] };
        variance += d_rows[2 * stride() + k];
    }
    return variance;
}

} // namespace gr::vlc::dsp
#endif
