#include "dsp/qam/constellation.h"

#include <algorithm>
#include <array>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/qam/constellation.cc"
#include <hwy/foreach_target.h>

#include "dsp/common/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::vlc::dsp::HWY_NAMESPACE {

// The nearest odd integer within the limit, counted from -max. NaN gives -limit.
HWY_INLINE vec level_index(vec value, vec limit, float max)
{
    const vec raised = hn::IfThenElse(hn::Gt(value, hn::Neg(limit)), value, hn::Neg(limit));
    return hn::Round(hn::MulAdd(hn::Min(raised, limit), hn::Set(df, 0.5F), hn::Set(df, max / 2)));
}

HWY_INLINE void slice_vector(const qam_outline& outline, const cf32* points, std::int32_t* cells)
{
    vec i, q;
    hn::LoadInterleaved2(df, as_floats(points), i, q);
    i = hn::Mul(i, hn::Set(df, 1 / outline.scale));
    q = hn::Mul(q, hn::Set(df, 1 / outline.scale));
    // A cross is two bars, and the nearer one lies along the larger coordinate.
    const auto along_i = hn::Gt(hn::Abs(i), hn::Abs(q));
    const vec limit_i =
        hn::IfThenElse(along_i, hn::Set(df, outline.max_i), hn::Set(df, outline.corner));
    const vec limit_q = hn::IfThenElse(
        along_i, hn::Set(df, std::min(outline.corner, outline.max_q)), hn::Set(df, outline.max_q));
    const vec cell =
        hn::MulAdd(level_index(i, limit_i, outline.max_i), hn::Set(df, outline.max_q + 1),
                   level_index(q, limit_q, outline.max_q));
    const hn::RebindToSigned<float_tag> di;
    hn::StoreU(hn::ConvertTo(di, cell), di, cells);
}

//! `cells` has room for `count` rounded up to 16.
void slice(qam_outline outline, const cf32* points, size_t count, std::int32_t* cells)
{
    size_t n = 0;
    for (; n + lanes <= count; n += lanes) {
        slice_vector(outline, points + n, cells + n);
    }
    if (n < count) {
        std::array<cf32, lanes> tail{};
        std::copy(points + n, points + count, tail.begin());
        slice_vector(outline, tail.data(), cells + n);
    }
}

} // namespace gr::vlc::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::vlc::dsp {
namespace {

HWY_EXPORT(slice);

// Gray code with all zeros at the most positive level.
int gray_level(size_t label, size_t bits)
{
    size_t index = 0;
    for (; label != 0; label >>= 1) {
        index ^= label;
    }
    return (1 << bits) - 1 - 2 * static_cast<int>(index);
}

// Moves the outer columns of a grid that is 2 * rows wide to its top and bottom.
std::pair<int, int> fold_to_cross(int i, int q, int rows)
{
    const int abs_i = std::abs(i);
    const int abs_q = std::abs(q);
    if (abs_i < 3 * rows / 2) {
        return { i, q };
    }
    const int new_i = abs_q > rows / 2 ? abs_i - rows : 2 * rows - abs_i;
    const int new_q = abs_q > rows / 2 ? 2 * rows - abs_q : abs_q + rows;
    return { i < 0 ? -new_i : new_i, q < 0 ? -new_q : new_q };
}

} // namespace

size_t bits_per_point(size_t order)
{
    size_t bits = 2;
    while (bits < 10 && (size_t{ 1 } << bits) != order) {
        ++bits;
    }
    require((size_t{ 1 } << bits) == order, "modulation.order is ", order,
            "; it must be 4, 8, 16, 32, 64, 128, 256, 512 or 1024");
    return bits;
}

constellation::constellation(size_t order) : d_bits(bits_per_point(order))
{
    const size_t q_bits = d_bits / 2;
    const int rows = 1 << q_bits;
    const bool cross = d_bits % 2 == 1 && order > 8;
    double energy = 0;
    for (size_t label = 0; label < order; ++label) {
        std::pair point{ gray_level(label >> q_bits, d_bits - q_bits),
                         gray_level(label & static_cast<size_t>(rows - 1), q_bits) };
        if (cross) {
            point = fold_to_cross(point.first, point.second, rows);
        }
        const cf32 value(static_cast<float>(point.first), static_cast<float>(point.second));
        d_point_of_label.push_back(value);
        d_outline.max_i = std::max(d_outline.max_i, value.real());
        d_outline.max_q = std::max(d_outline.max_q, value.imag());
        energy += std::norm(value);
    }
    d_outline.corner = cross ? static_cast<float>(rows - 1) : d_outline.max_i;
    d_outline.scale = static_cast<float>(std::sqrt(static_cast<double>(order) / energy));

    d_label_of_cell.resize(static_cast<size_t>((d_outline.max_i + 1) * (d_outline.max_q + 1)));
    for (size_t label = 0; label < order; ++label) {
        cf32& point = d_point_of_label[label];
        const float cell = (point.real() + d_outline.max_i) / 2 * (d_outline.max_q + 1) +
                           (point.imag() + d_outline.max_q) / 2;
        d_label_of_cell[static_cast<size_t>(cell)] = static_cast<std::uint16_t>(label);
        point *= d_outline.scale;
    }
}

void constellation::map(const std::uint8_t* bits, size_t count, cf32* points) const
{
    const size_t width = d_bits;
    const cf32* table = d_point_of_label.data();
    std::uint32_t held = 0;
    size_t held_bits = 0;
    for (size_t n = 0; n < count; ++n) {
        while (held_bits < width) {
            held = (held << 8) | *bits++;
            held_bits += 8;
        }
        held_bits -= width;
        points[n] = table[(held >> held_bits) & ((1U << width) - 1)];
    }
}

void constellation::demap(const cf32* points, size_t count, std::uint8_t* bits) const
{
    constexpr size_t batch = 256;
    const size_t width = d_bits;
    const std::uint16_t* table = d_label_of_cell.data();
    std::array<std::int32_t, batch> cells{};
    std::uint64_t held = 0;
    size_t held_bits = 0;
    const auto append = [&](std::uint64_t value, size_t value_bits) {
        held = (held << value_bits) | value;
        for (held_bits += value_bits; held_bits >= 8; held_bits -= 8) {
            *bits++ = static_cast<std::uint8_t>(held >> (held_bits - 8));
        }
    };
    for (size_t first = 0; first < count; first += batch) {
        const size_t size = std::min(batch, count - first);
        HWY_DYNAMIC_DISPATCH(slice)(d_outline, points + first, size, cells.data());
        size_t n = 0;
        for (; n + 4 <= size; n += 4) {
            std::uint64_t four = 0;
            for (size_t i = 0; i < 4; ++i) {
                four = (four << width) | table[cells[n + i]];
            }
            append(four, 4 * width);
        }
        for (; n < size; ++n) {
            append(table[cells[n]], width);
        }
    }
    append(0, (8 - held_bits) % 8);
}

void pack_bits(const std::uint8_t* bits, size_t count, std::uint8_t* bytes)
{
    std::fill_n(bytes, ceil_div(count, 8), 0);
    for (size_t n = 0; n < count; ++n) {
        bytes[n / 8] |= static_cast<std::uint8_t>((bits[n] & 1) << (7 - n % 8));
    }
}

void unpack_bits(const std::uint8_t* bytes, size_t count, std::uint8_t* bits)
{
    for (size_t n = 0; n < count; ++n) {
        bits[n] = (bytes[n / 8] >> (7 - n % 8)) & 1;
    }
}

} // namespace gr::vlc::dsp
#endif
