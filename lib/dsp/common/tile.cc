#include "dsp/common/tile.h"

#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/common/tile.cc"
#include <hwy/foreach_target.h>

#include "dsp/common/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::vlc::dsp::HWY_NAMESPACE {

template <typename Float>
using four = std::array<Float*, 4>;

// out[j][i] = in[i][j], written last to first.
HWY_INLINE void transpose_4x4(const four<const float>& in, const four<float>& out)
{
#if HWY_TARGET == HWY_SCALAR
    for (size_t j = 4; j-- > 0;) {
        for (size_t i = 0; i < 4; ++i) {
            out[j][i] = in[i][j];
        }
    }
#else
    constexpr hn::Full128<float> d4;
    const auto a = hn::LoadU(d4, in[0]);
    const auto b = hn::LoadU(d4, in[1]);
    const auto c = hn::LoadU(d4, in[2]);
    const auto d = hn::LoadU(d4, in[3]);
    const auto ac_low = hn::InterleaveLower(d4, a, c);
    const auto bd_low = hn::InterleaveLower(d4, b, d);
    const auto ac_high = hn::InterleaveUpper(d4, a, c);
    const auto bd_high = hn::InterleaveUpper(d4, b, d);
    hn::StoreU(hn::InterleaveUpper(d4, ac_high, bd_high), d4, out[3]);
    hn::StoreU(hn::InterleaveLower(d4, ac_high, bd_high), d4, out[2]);
    hn::StoreU(hn::InterleaveUpper(d4, ac_low, bd_low), d4, out[1]);
    hn::StoreU(hn::InterleaveLower(d4, ac_low, bd_low), d4, out[0]);
#endif
}

// Four lines from `first`. Past the end they repeat the last, which is written last.
template <typename Float>
HWY_INLINE four<Float> four_lines(Float* base, size_t stride, size_t first, size_t count)
{
    four<Float> lines{};
    for (size_t i = 0; i < 4; ++i) {
        lines[i] = base + std::min(first + i, count - 1) * stride;
    }
    return lines;
}

// Calls `step(lines, rows)` on blocks of four symbols by four floats, and `single` on the rest.
template <typename LineFloat, typename RowFloat, typename Step, typename Single>
HWY_INLINE void for_each_block(LineFloat* lines, size_t stride, size_t symbols, RowFloat* rows,
                               size_t count, const Step& step, const Single& single)
{
    // Strips keep the rows in the first-level cache until all 16 symbols have filled them.
    constexpr size_t strip = 64;
    const size_t whole = count / 4 * 4;
    for (size_t first = 0; first < whole; first += strip) {
        const size_t end = std::min(first + strip, whole);
        for (size_t t = 0; t < symbols; t += 4) {
            const auto [a, b, c, d] = four_lines(lines, stride, t, symbols);
            for (size_t n = first; n < end; n += 4) {
                step(four<LineFloat>{ a + n, b + n, c + n, d + n },
                     four_lines(rows + n * tile::width + t, tile::width, 0, 4));
            }
        }
    }
    for (size_t n = whole; n < count; ++n) {
        for (size_t t = 0; t < symbols; ++t) {
            single(lines[t * stride + n], rows[n * tile::width + t]);
        }
    }
}

void lines_to_rows(const float* in, size_t stride, size_t symbols, size_t count, float* rows)
{
    for_each_block(
        in, stride, symbols, rows, count,
        [](const auto& lines, const auto& block) HWY_ATTR { transpose_4x4(lines, block); },
        [](float value, float& cell) { cell = value; });
}

void rows_to_lines(const float* rows, size_t count, size_t symbols, size_t stride, float* out)
{
    for_each_block(
        out, stride, symbols, rows, count,
        [](const auto& lines, const auto& block) HWY_ATTR { transpose_4x4(block, lines); },
        [](float& value, float cell) { value = cell; });
}

void mix_slots(const matrix_field& matrix, const float* in, float* out)
{
    constexpr size_t slot_size = 2 * tile::width;
    constexpr size_t vectors = tile::width / lanes;
    const auto [values, rows, columns, subcarriers] = matrix;
    for (size_t k = 0; k < subcarriers; ++k) {
        const cf32* weight = values + k;
        for (size_t row = 0; row < rows; ++row) {
            std::array<vec, vectors> re;
            std::array<vec, vectors> im;
            for (size_t v = 0; v < vectors; ++v) {
                re[v] = im[v] = hn::Zero(df);
            }
            const float* x = in + k * slot_size;
            for (size_t column = 0; column < columns; ++column) {
                const vec w_re = hn::Set(df, as_floats(weight)[0]);
                const vec w_im = hn::Set(df, as_floats(weight)[1]);
                for (size_t v = 0; v < vectors; ++v) {
                    const vec x_re = hn::LoadU(df, x + v * lanes);
                    const vec x_im = hn::LoadU(df, x + tile::width + v * lanes);
                    re[v] = hn::NegMulAdd(w_im, x_im, hn::MulAdd(w_re, x_re, re[v]));
                    im[v] = hn::MulAdd(w_im, x_re, hn::MulAdd(w_re, x_im, im[v]));
                }
                weight += subcarriers;
                x += subcarriers * slot_size;
            }
            float* y = out + (row * subcarriers + k) * slot_size;
            for (size_t v = 0; v < vectors; ++v) {
                hn::StoreU(re[v], df, y + v * lanes);
                hn::StoreU(im[v], df, y + tile::width + v * lanes);
            }
        }
    }
}

void sum_errors(const float* a, const float* b, size_t slots, size_t symbols, float* energy)
{
    for (size_t slot = 0; slot < slots; ++slot) {
        vec sum = hn::Zero(df);
        for (size_t row = 2 * slot; row < 2 * slot + 2; ++row) {
            for (size_t t = 0; t < symbols; t += lanes) {
                const size_t at = row * tile::width + t;
                const vec miss =
                    hn::IfThenElseZero(hn::FirstN(df, std::min(lanes, symbols - t)),
                                       hn::Sub(hn::LoadU(df, a + at), hn::LoadU(df, b + at)));
                sum = hn::MulAdd(miss, miss, sum);
            }
        }
        energy[slot] += hn::GetLane(hn::SumOfLanes(df, sum));
    }
}

} // namespace gr::vlc::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::vlc::dsp {

HWY_EXPORT(lines_to_rows);
HWY_EXPORT(rows_to_lines);
HWY_EXPORT(mix_slots);
HWY_EXPORT(sum_errors);

void tile::load(size_t first_slot, size_t slots, const cf32* in, size_t stride, size_t symbols)
{
    HWY_DYNAMIC_DISPATCH(lines_to_rows)
    (as_floats(in), 2 * stride, symbols, 2 * slots, slot(first_slot));
}

void tile::store(size_t first_slot, size_t slots, cf32* out, size_t stride, size_t symbols) const
{
    HWY_DYNAMIC_DISPATCH(rows_to_lines)
    (slot(first_slot), 2 * slots, symbols, 2 * stride, as_floats(out));
}

void mix(const matrix_field& matrix, const tile& in, tile& out)
{
    HWY_DYNAMIC_DISPATCH(mix_slots)(matrix, in.row(0), out.row(0));
}

void add_error_energy(const tile& a, const tile& b, size_t slots, size_t symbols, float* energy)
{
    HWY_DYNAMIC_DISPATCH(sum_errors)(a.row(0), b.row(0), slots, symbols, energy);
}

} // namespace gr::vlc::dsp
#endif
