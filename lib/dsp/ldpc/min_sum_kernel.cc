#include "dsp/ldpc/min_sum_kernel.h"

#include <algorithm>
#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/ldpc/min_sum_kernel.cc"
#include <hwy/foreach_target.h>

#include "dsp/common/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::vlc::dsp::HWY_NAMESPACE {
namespace {

using level = std::int8_t;
using level_tag = hn::CappedTag<level, min_sum_group>;
using levels = hn::Vec<level_tag>;
using lane_array = std::array<level, min_sum_group>;
constexpr level_tag d8;
constexpr hn::RebindToUnsigned<level_tag> du8;
constexpr size_t level_lanes = hn::MaxLanes(d8);

constexpr float levels_per_llr = 4;
constexpr std::uint8_t offset = 2;
// Of the channel and of a message. Beliefs have twice the range.
constexpr std::uint8_t max_level = 63;

HWY_INLINE void quantise_vector(const float* llrs, level* out)
{
    const hn::Rebind<level, float_tag> narrow;
    const vec most = hn::Set(df, max_level);
    // NearestInt would do, if every instruction set broke ties alike.
    const vec rounder = hn::Set(df, 12582912.0F);
    const vec raw = hn::Mul(hn::LoadU(df, llrs), hn::Set(df, levels_per_llr));
    const vec limited =
        hn::IfThenElseZero(hn::Eq(raw, raw), hn::Min(hn::Max(raw, hn::Neg(most)), most));
    const hn::RebindToSigned<float_tag> di;
    const auto whole =
        hn::Sub(hn::BitCast(di, hn::Add(limited, rounder)), hn::BitCast(di, rounder));
    hn::StoreU(hn::DemoteTo(narrow, whole), narrow, out);
}

using square = std::array<level, min_sum_group * min_sum_group>;

HWY_INLINE void riffle(const level* HWY_RESTRICT from, level* HWY_RESTRICT to)
{
    constexpr size_t half = sizeof(square) / 2;
    for (size_t n = 0; n < half; ++n) {
        to[2 * n] = from[n];
        to[2 * n + 1] = from[half + n];
    }
}

//! A riffle rotates the ten bits of an index by one, so five swap row and column.
HWY_INLINE void transpose(const level* from, level* to)
{
    static_assert(min_sum_group == 32);
    alignas(64) square a;
    alignas(64) square b;
    riffle(from, a.data());
    riffle(a.data(), b.data());
    riffle(b.data(), a.data());
    riffle(a.data(), b.data());
    riffle(b.data(), to);
}

// Unsigned, so that -128 has a magnitude.
HWY_INLINE auto magnitude(levels value) { return hn::BitCast(du8, hn::Abs(value)); }

HWY_INLINE levels times_sign(levels value, levels sign)
{
#if HWY_TARGET == HWY_AVX2
    // Highway has no name for this. Setting a bit stops a sign of zero from clearing the value.
    return levels{ _mm256_sign_epi8(value.raw, hn::Or(sign, hn::Set(d8, 1)).raw) };
#else
    return hn::IfThenElse(hn::Lt(sign, hn::Zero(d8)), hn::Neg(value), value);
#endif
}

/*!
 * With a `Weight` other than 0 the loops unroll. The least of the other magnitudes comes from
 * running minima in both directions, which takes fewer operations than tracking the two least.
 */
template <size_t Weight>
HWY_INLINE void update_check(size_t any_weight, const std::uint32_t* HWY_RESTRICT offsets,
                             level* HWY_RESTRICT beliefs, const level* old_messages,
                             level* messages)
{
    constexpr size_t capacity = Weight != 0 ? Weight : ldpc_max_weight;
    const size_t weight = Weight != 0 ? Weight : any_weight;
    const auto most = hn::Set(du8, max_level + offset);
    std::array<levels, capacity> inputs;
    std::array<hn::Vec<decltype(du8)>, capacity> least_before;
    auto least = most;
    levels signs = hn::Zero(d8);
    for (size_t slot = 0; slot < weight; ++slot) {
        inputs[slot] = hn::SaturatedSub(hn::LoadU(d8, beliefs + offsets[slot]),
                                        hn::LoadU(d8, old_messages + slot * min_sum_group));
        signs = hn::Xor(signs, inputs[slot]);
        least_before[slot] = least;
        least = hn::Min(least, magnitude(inputs[slot]));
    }
    for (size_t done = 0; done < weight; ++done) {
        const size_t slot = weight - 1 - done;
        const levels input = inputs[slot];
        const auto others = done == 0 ? least_before[slot] : hn::Min(least_before[slot], least);
        least = done == 0 ? magnitude(input) : hn::Min(least, magnitude(input));
        const levels size = hn::BitCast(d8, hn::SaturatedSub(others, hn::Set(du8, offset)));
        const levels belief = hn::SaturatedAdd(input, times_sign(size, hn::Xor(signs, input)));
        hn::StoreU(belief, d8, beliefs + offsets[slot]);
        // Only what was really added is taken out next time, or saturation would erode beliefs.
        hn::StoreU(hn::Sub(belief, input), d8, messages + slot * min_sum_group);
    }
}

template <size_t Weight>
HWY_NOINLINE void update_run(edge_list::run run, const std::uint32_t* offsets, level* beliefs,
                             level* messages, bool is_first)
{
    alignas(64) static constexpr std::array<level, ldpc_max_weight * min_sum_group> silence{};
    const size_t step = run.weight * min_sum_group;
    const size_t old_step = is_first ? 0 : step;
    const level* old_messages = is_first ? silence.data() : messages;
    for (size_t check = 0; check < run.checks; ++check) {
        for (size_t lane = 0; lane < min_sum_group; lane += level_lanes) {
            update_check<Weight>(run.weight, offsets, beliefs + lane, old_messages + lane,
                                 messages + lane);
        }
        offsets += run.weight;
        old_messages += old_step;
        messages += step;
    }
}

//! -1 in the lanes of `words`, and 0 in the others.
HWY_INLINE lane_array lanes_of(word_mask words)
{
    lane_array marks{};
    for (size_t lane = 0; lane < min_sum_group; ++lane) {
        marks[lane] = (words >> lane & 1) != 0 ? -1 : 0;
    }
    return marks;
}

//! Clears the sign of each candidate that fails.
HWY_INLINE levels surviving(const edge_list& edges, const level* beliefs, levels candidates)
{
    const std::uint32_t* next = edges.offsets.data();
    for (const edge_list::run& run : edges.runs) {
        if (hn::AllFalse(d8, hn::Lt(candidates, hn::Zero(d8)))) {
            return candidates;
        }
        for (size_t check = 0; check < run.checks; ++check) {
            levels signs = hn::Zero(d8);
            for (size_t slot = 0; slot < run.weight; ++slot) {
                signs = hn::Xor(signs, hn::LoadU(d8, beliefs + *next++));
            }
            candidates = hn::AndNot(signs, candidates);
        }
    }
    for (size_t at = 0; at < edges.length * min_sum_group; at += min_sum_group) {
        candidates =
            hn::IfThenZeroElse(hn::Eq(hn::LoadU(d8, beliefs + at), hn::Zero(d8)), candidates);
    }
    return candidates;
}

} // namespace

void quantise_kernel(const float* llrs, size_t count, level* out)
{
    size_t n = 0;
    for (; n + lanes <= count; n += lanes) {
        quantise_vector(llrs + n, out + n);
    }
    std::array<float, lanes> tail{};
    std::array<level, lanes> rounded{};
    std::copy(llrs + n, llrs + count, tail.begin());
    quantise_vector(tail.data(), rounded.data());
    std::copy_n(rounded.begin(), count - n, out + n);
}

void dequantise_kernel(const level* HWY_RESTRICT in, size_t count, float* HWY_RESTRICT llrs)
{
    for (size_t n = 0; n < count; ++n) {
        llrs[n] = static_cast<float>(in[n]) * (1 / levels_per_llr);
    }
}

void words_to_lanes_kernel(const level* words, size_t bits, level* group)
{
    alignas(64) square tile;
    for (size_t bit = 0; bit < bits; bit += min_sum_group) {
        for (size_t word = 0; word < min_sum_group; ++word) {
            hwy::CopyBytes<min_sum_group>(words + word * bits + bit, &tile[word * min_sum_group]);
        }
        transpose(tile.data(), group + bit * min_sum_group);
    }
}

void lanes_to_words_kernel(const level* group, size_t bits, level* words)
{
    alignas(64) square tile;
    for (size_t bit = 0; bit < bits; bit += min_sum_group) {
        transpose(group + bit * min_sum_group, tile.data());
        for (size_t word = 0; word < min_sum_group; ++word) {
            hwy::CopyBytes<min_sum_group>(&tile[word * min_sum_group], words + word * bits + bit);
        }
    }
}

void replace_channel_kernel(const level* before, const level* after, size_t bits, level* beliefs)
{
    for (size_t at = 0; at < bits * min_sum_group; at += level_lanes) {
        const levels change = hn::Sub(hn::LoadU(d8, after + at), hn::LoadU(d8, before + at));
        hn::StoreU(hn::SaturatedAdd(hn::LoadU(d8, beliefs + at), change), d8, beliefs + at);
    }
}

void copy_lanes_kernel(const level* from, size_t bits, word_mask words, level* to)
{
    const lane_array marks = lanes_of(words);
    for (size_t lane = 0; lane < min_sum_group; lane += level_lanes) {
        const auto chosen = hn::Lt(hn::LoadU(d8, &marks[lane]), hn::Zero(d8));
        for (size_t at = lane; at < bits * min_sum_group; at += min_sum_group) {
            hn::StoreU(hn::IfThenElse(chosen, hn::LoadU(d8, from + at), hn::LoadU(d8, to + at)), d8,
                       to + at);
        }
    }
}

void min_sum_kernel(const edge_list& edges, level* beliefs, level* messages, bool is_first)
{
    size_t edge = 0;
    for (const edge_list::run& run : edges.runs) {
        // The weights of the built-in codes of rate 1/2.
        const auto update = run.weight == 6   ? update_run<6>
                            : run.weight == 7 ? update_run<7>
                            : run.weight == 8 ? update_run<8>
                                              : update_run<0>;
        update(run, edges.offsets.data() + edge, beliefs, messages + edge * min_sum_group,
               is_first);
        edge += run.weight * run.checks;
    }
}

word_mask satisfying_words_kernel(const edge_list& edges, const level* beliefs, word_mask words)
{
    lane_array marks = lanes_of(words);
    for (size_t lane = 0; lane < min_sum_group; lane += level_lanes) {
        hn::StoreU(surviving(edges, beliefs + lane, hn::LoadU(d8, &marks[lane])), d8, &marks[lane]);
    }
    word_mask satisfying = 0;
    for (size_t lane = 0; lane < min_sum_group; ++lane) {
        satisfying |= word_mask{ marks[lane] < 0 } << lane;
    }
    return satisfying;
}

} // namespace gr::vlc::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::vlc::dsp {

HWY_EXPORT(quantise_kernel);
HWY_EXPORT(dequantise_kernel);
HWY_EXPORT(words_to_lanes_kernel);
HWY_EXPORT(lanes_to_words_kernel);
HWY_EXPORT(replace_channel_kernel);
HWY_EXPORT(copy_lanes_kernel);
HWY_EXPORT(min_sum_kernel);
HWY_EXPORT(satisfying_words_kernel);

void quantise_llrs(const float* llrs, size_t count, std::int8_t* levels)
{
    HWY_DYNAMIC_DISPATCH(quantise_kernel)(llrs, count, levels);
}

void dequantise_llrs(const std::int8_t* levels, size_t count, float* llrs)
{
    HWY_DYNAMIC_DISPATCH(dequantise_kernel)(levels, count, llrs);
}

void words_to_lanes(const std::int8_t* words, size_t bits, std::int8_t* group)
{
    HWY_DYNAMIC_DISPATCH(words_to_lanes_kernel)(words, bits, group);
}

void lanes_to_words(const std::int8_t* group, size_t bits, std::int8_t* words)
{
    HWY_DYNAMIC_DISPATCH(lanes_to_words_kernel)(group, bits, words);
}

void replace_channel(const std::int8_t* before, const std::int8_t* after, size_t bits,
                     std::int8_t* beliefs)
{
    HWY_DYNAMIC_DISPATCH(replace_channel_kernel)(before, after, bits, beliefs);
}

void copy_lanes(const std::int8_t* from, size_t bits, word_mask words, std::int8_t* to)
{
    HWY_DYNAMIC_DISPATCH(copy_lanes_kernel)(from, bits, words, to);
}

void min_sum_iteration(const edge_list& edges, std::int8_t* beliefs, std::int8_t* messages,
                       bool is_first)
{
    HWY_DYNAMIC_DISPATCH(min_sum_kernel)(edges, beliefs, messages, is_first);
}

word_mask satisfying_words(const edge_list& edges, const std::int8_t* beliefs, word_mask words)
{
    return HWY_DYNAMIC_DISPATCH(satisfying_words_kernel)(edges, beliefs, words);
}

} // namespace gr::vlc::dsp
#endif
