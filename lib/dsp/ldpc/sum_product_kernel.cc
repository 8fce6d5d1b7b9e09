#include "dsp/ldpc/sum_product_kernel.h"

#include <algorithm>
#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/ldpc/sum_product_kernel.cc"
#include <hwy/foreach_target.h>

#include "dsp/common/simd-inl.h"

// Nothing here fuses a multiply with an add, so every instruction set rounds alike.
HWY_BEFORE_NAMESPACE();
namespace gr::vlc::dsp::HWY_NAMESPACE {
namespace {

constexpr hn::RebindToSigned<float_tag> di;
constexpr float max_channel_llr = 1000;
// The product of two odds of exp(-30) is still a normal number.
constexpr float max_message = 30;
constexpr float least_odds = 1e-14F;
constexpr int mantissa_bits = 23;

HWY_INLINE vec horner(vec x, vec higher, float coefficient)
{
    return hn::Add(hn::Mul(x, higher), hn::Set(df, coefficient));
}

//! exp(-|llr|) to a few parts in a million, and exactly 1 at 0.
HWY_INLINE vec odds_of_error(vec llr)
{
    const vec power =
        hn::Mul(hn::Min(hn::Abs(llr), hn::Set(df, max_message)), hn::Set(df, -1.44269504F));
    // Adding this rounds to a whole number, which lands in the low bits.
    const vec rounder = hn::Set(df, 12582912.0F);
    const vec whole = hn::Add(power, rounder);
    const vec x = hn::Sub(power, hn::Sub(whole, rounder));
    vec series = horner(x, hn::Set(df, 0.00958285F), 0.05590643F);
    series = horner(x, horner(x, horner(x, series, 0.24024099F), 0.69312419F), 1);
    return hn::BitCast(
        df, hn::Add(hn::BitCast(di, series), hn::ShiftLeft<mantissa_bits>(hn::BitCast(di, whole))));
}

//! Proportional to the chances that some bits hold an even and an odd number of errors.
struct parity_odds {
    vec even;
    vec odd;
};

HWY_INLINE parity_odds with_bit(const parity_odds& sum, vec odds, size_t slot)
{
    const vec even = hn::Add(sum.even, hn::Mul(sum.odd, odds));
    const vec odd = hn::Add(sum.odd, hn::Mul(sum.even, odds));
    // Each bit can double both, which a long check would overflow.
    if (HWY_UNLIKELY(slot % 32 == 31)) {
        return { hn::Set(df, 1), hn::Div(odd, even) };
    }
    return { even, odd };
}

//! Of a positive number, by the series of atanh once the exponent is taken out. Exactly 0 at 1.
HWY_INLINE vec logarithm(vec value)
{
    const vec one = hn::Set(df, 1);
    const auto bits = hn::BitCast(di, value);
    const auto octaves =
        hn::ShiftRight<mantissa_bits>(hn::Sub(bits, hn::BitCast(di, hn::Set(df, 0.70710678F))));
    const vec rest = hn::BitCast(df, hn::Sub(bits, hn::ShiftLeft<mantissa_bits>(octaves)));
    const vec x = hn::Div(hn::Sub(rest, one), hn::Add(rest, one));
    const vec series = horner(hn::Mul(x, x), hn::Set(df, 0.68174F), 1.999888F);
    return hn::Add(hn::Mul(x, series),
                   hn::Mul(hn::ConvertTo(df, octaves), hn::Set(df, 0.69314718F)));
}

/*!
 * For one vector of checks, replaces each bit's odds of error with the odds that the others hold
 * an even number of errors, signed as the message will be. The chances are only ever added and
 * multiplied, so they keep their precision where tanh would round to 1.
 */
HWY_INLINE void combine_odds(size_t weight, size_t stride, const float* inputs, float* odds)
{
    std::array<parity_odds, ldpc_max_weight> before;
    const parity_odds none{ hn::Set(df, 1), hn::Set(df, least_odds) };
    parity_odds running = none;
    vec signs = hn::Zero(df);
    for (size_t slot = 0, at = 0; slot < weight; ++slot, at += stride) {
        before[slot] = running;
        running = with_bit(running, hn::LoadU(df, odds + at), slot);
        signs = hn::Xor(signs, hn::LoadU(df, inputs + at));
    }
    running = none;
    for (size_t slot = weight; slot-- > 0;) {
        const size_t at = slot * stride;
        const parity_odds& a = before[slot];
        const vec even = hn::Add(hn::Mul(a.even, running.even), hn::Mul(a.odd, running.odd));
        const vec odd = hn::Add(hn::Mul(a.even, running.odd), hn::Mul(a.odd, running.even));
        running = with_bit(running, hn::LoadU(df, odds + at), slot);
        const vec sign = hn::Xor(signs, hn::LoadU(df, inputs + at));
        hn::StoreU(hn::CopySignToAbs(hn::Div(even, odd), sign), df, odds + at);
    }
}

/*!
 * Takes the old messages out of `inputs`, and adds the new ones to `sums`, which may be the same
 * array. Each step has its own loop, because one long chain would stall the processor.
 */
HWY_INLINE void update_layer(const layered_graph::layer& layer, float* inputs, float* messages,
                             float* sums)
{
    const size_t checks = layer.checks;
    const size_t stride = layer.stride;
    const size_t edges = layer.weight * stride;
    for (size_t row = 0; row < edges; row += stride) {
        for (size_t at = row; at < row + checks; at += lanes) {
            const vec input = hn::Sub(hn::LoadU(df, inputs + at), hn::LoadU(df, messages + at));
            hn::StoreU(input, df, inputs + at);
            hn::StoreU(odds_of_error(input), df, messages + at);
        }
    }
    for (size_t n = 0; n < checks; n += lanes) {
        combine_odds(layer.weight, stride, inputs + n, messages + n);
    }
    for (size_t row = 0; row < edges; row += stride) {
        for (size_t at = row; at < row + checks; at += lanes) {
            const vec odds = hn::LoadU(df, messages + at);
            const vec message = hn::CopySign(logarithm(hn::Abs(odds)), odds);
            hn::StoreU(message, df, messages + at);
            hn::StoreU(hn::Add(hn::LoadU(df, sums + at), message), df, sums + at);
        }
    }
}

//! to[i] = from[(i + shift) mod size]. Both arrays are overrun by less than a vector.
HWY_INLINE void rotate(const float* from, size_t size, size_t shift, float* to)
{
    for (size_t n = shift; n < size; n += lanes) {
        hn::StoreU(hn::LoadU(df, from + n), df, to + n - shift);
    }
    for (size_t n = 0; n < shift; n += lanes) {
        hn::StoreU(hn::LoadU(df, from + n), df, to + size - shift + n);
    }
}

// Lanes past the last check are made zero, so their messages stay zero and never turn subnormal.
void gather(const layered_graph& graph, const layered_graph::layer& layer, const float* beliefs,
            float* edges)
{
    for (size_t slot = 0; slot < layer.weight; ++slot, edges += layer.stride) {
        if (layer.blocks.empty()) {
            const std::uint32_t* bits = &layer.bits[slot * layer.checks];
            std::transform(bits, bits + layer.checks, edges,
                           [=](std::uint32_t bit) { return beliefs[bit]; });
        } else {
            const circulant_block& block = layer.blocks[slot];
            rotate(beliefs + block.column * graph.column_stride, layer.checks, block.shift, edges);
        }
        hn::StoreU(hn::Zero(df), df, edges + layer.checks);
    }
}

void scatter(const layered_graph& graph, const layered_graph::layer& layer, const float* edges,
             float* beliefs)
{
    for (size_t slot = 0; slot < layer.weight; ++slot, edges += layer.stride) {
        if (layer.blocks.empty()) {
            const std::uint32_t* bits = &layer.bits[slot * layer.checks];
            for (size_t check = 0; check < layer.checks; ++check) {
                beliefs[bits[check]] = edges[check];
            }
        } else {
            const circulant_block& block = layer.blocks[slot];
            rotate(edges, layer.checks, layer.checks - block.shift,
                   beliefs + block.column * graph.column_stride);
        }
    }
}

HWY_INLINE void limit_vector(const float* llrs, float* limited)
{
    const vec llr = hn::LoadU(df, llrs);
    const vec most = hn::Set(df, max_channel_llr);
    hn::StoreU(hn::IfThenElseZero(hn::Eq(llr, llr), hn::Min(hn::Max(llr, hn::Neg(most)), most)), df,
               limited);
}

} // namespace

void limit_llrs_kernel(const float* llrs, size_t count, float* limited)
{
    if (count < lanes) {
        std::array<float, lanes> few{};
        std::copy_n(llrs, count, few.begin());
        limit_vector(few.data(), few.data());
        std::copy_n(few.begin(), count, limited);
        return;
    }
    for (size_t n = 0; n < count; n += lanes) {
        const size_t at = std::min(n, count - lanes);
        limit_vector(llrs + at, limited + at);
    }
}

void sum_product_kernel(const layered_graph& graph, const belief_arrays& arrays)
{
    const bool floods = arrays.next_beliefs != nullptr;
    const size_t size = graph.columns * graph.column_stride;
    float* sums = floods ? arrays.sums : arrays.inputs;
    if (floods) {
        std::copy_n(arrays.channel, size, arrays.next_beliefs);
    }
    for (const layered_graph::layer& layer : graph.layers) {
        gather(graph, layer, arrays.beliefs, arrays.inputs);
        if (floods) {
            gather(graph, layer, arrays.next_beliefs, sums);
        }
        update_layer(layer, arrays.inputs, arrays.messages + layer.first_edge, sums);
        scatter(graph, layer, sums, floods ? arrays.next_beliefs : arrays.beliefs);
    }
    if (floods) {
        std::copy_n(arrays.next_beliefs, size, arrays.beliefs);
    }
}

bool satisfies_checks_kernel(const layered_graph& graph, const belief_arrays& arrays)
{
    for (const layered_graph::layer& layer : graph.layers) {
        gather(graph, layer, arrays.beliefs, arrays.inputs);
        for (size_t n = 0; n < layer.checks; n += lanes) {
            vec signs = hn::Zero(df);
            for (size_t slot = 0; slot < layer.weight; ++slot) {
                signs = hn::Xor(signs, hn::LoadU(df, arrays.inputs + slot * layer.stride + n));
            }
            if (!hn::AllFalse(di, hn::Lt(hn::BitCast(di, signs), hn::Zero(di)))) {
                return false;
            }
        }
    }
    int undecided = 0;
    for (size_t column = 0; column < graph.columns; ++column) {
        const float* beliefs = arrays.beliefs + column * graph.column_stride;
        for (size_t n = 0; n < graph.column_bits; ++n) {
            undecided += beliefs[n] == 0 ? 1 : 0;
        }
    }
    return undecided == 0;
}

} // namespace gr::vlc::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::vlc::dsp {

HWY_EXPORT(limit_llrs_kernel);
HWY_EXPORT(sum_product_kernel);
HWY_EXPORT(satisfies_checks_kernel);

void limit_llrs(const float* llrs, size_t count, float* limited)
{
    HWY_DYNAMIC_DISPATCH(limit_llrs_kernel)(llrs, count, limited);
}

void sum_product_iteration(const layered_graph& graph, const belief_arrays& arrays)
{
    HWY_DYNAMIC_DISPATCH(sum_product_kernel)(graph, arrays);
}

bool satisfies_checks(const layered_graph& graph, const belief_arrays& arrays)
{
    return HWY_DYNAMIC_DISPATCH(satisfies_checks_kernel)(graph, arrays);
}

} // namespace gr::vlc::dsp
#endif
