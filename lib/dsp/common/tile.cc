#include "dsp/common/tile.h"

#include <array>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/common/tile.cc"
#include <hwy/foreach_target.h>

#include "dsp/common/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::vlc::dsp::HWY_NAMESPACE {

// Both transposes move four symbols at a time. A short last group repeats its last symbol.
template <typename Float>
std::array<Float*, 4> four_lines(Float* base, size_t stride, size_t first, size_t symbols)
{
    std::array<Float*, 4> lines{};
    for (size_t i = 0; i < 4; ++i) {
        lines[i] = base + std::min(first + i, symbols - 1) * stride;
    }
    return lines;
}

void lines_to_rows(const float* in, size_t stride, size_t symbols, size_t count, float* rows)
{
    HWY_ALIGN std::array<float, 4 * lanes> quads{};
    for (size_t t = 0; t < symbols; t += 4) {
        const auto lines = four_lines(in, stride, t, symbols);
        size_t n = 0;
        for (; n + lanes <= count; n += lanes) {
            hn::StoreInterleaved4(hn::LoadU(df, lines[0] + n), hn::LoadU(df, lines[1] + n),
                                  hn::LoadU(df, lines[2] + n), hn::LoadU(df, lines[3] + n), df,
                                  quads.data());
            for (size_t i = 0; i < lanes; ++i) {
                std::memcpy(rows + (n + i) * tile::width + t, &quads[4 * i], 4 * sizeof(float));
            }
        }
        for (; n < count; ++n) {
            for (size_t i = 0; i < 4; ++i) {
                rows[n * tile::width + t + i] = lines[i][n];
            }
        }
    }
}

void rows_to_lines(const float* rows, size_t count, size_t symbols, size_t stride, float* out)
{
    HWY_ALIGN std::array<float, 4 * lanes> quads{};
    for (size_t t = 0; t < symbols; t += 4) {
        // Written last line first, so that a repeated line ends with its own values.
        const auto lines = four_lines(out, stride, t, symbols);
        size_t n = 0;
        for (; n + lanes <= count; n += lanes) {
            for (size_t i = 0; i < lanes; ++i) {
                std::memcpy(&quads[4 * i], rows + (n + i) * tile::width + t, 4 * sizeof(float));
            }
            vec first, second, third, fourth;
            hn::LoadInterleaved4(df, quads.data(), first, second, third, fourth);
            hn::StoreU(fourth, df, lines[3] + n);
            hn::StoreU(third, df, lines[2] + n);
            hn::StoreU(second, df, lines[1] + n);
            hn::StoreU(first, df, lines[0] + n);
        }
        for (; n < count; ++n) {
            for (size_t i = 4; i-- > 0;) {
                lines[i][n] = rows[n * tile::width + t + i];
            }
        }
    }
}

void mix_slots(const matrix_field& matrix, const float* in, float* out, size_t symbols)
{
    constexpr size_t slot_size = 2 * tile::width;
    const auto [values, rows, columns, subcarriers] = matrix;
    for (size_t k = 0; k < subcarriers; ++k) {
        for (size_t row = 0; row < rows; ++row) {
            for (size_t t = 0; t < symbols; t += lanes) {
                vec re = hn::Zero(df);
                vec im = hn::Zero(df);
                for (size_t column = 0; column < columns; ++column) {
                    const float* weight =
                        as_floats(values + (row * columns + column) * subcarriers + k);
                    const float* x = in + (column * subcarriers + k) * slot_size + t;
                    const vec x_re = hn::LoadU(df, x);
                    const vec x_im = hn::LoadU(df, x + tile::width);
                    const vec w_re = hn::Set(df, weight[0]);
                    const vec w_im = hn::Set(df, weight[1]);
                    re = hn::NegMulAdd(w_im, x_im, hn::MulAdd(w_re, x_re, re));
                    im = hn::MulAdd(w_im, x_re, hn::MulAdd(w_re, x_im, im));
                }
                float* y = out + (row * subcarriers + k) * slot_size + t;
                hn::StoreU(re, df, y);
                hn::StoreU(im, df, y + tile::width);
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

void mix(const matrix_field& matrix, const tile& in, tile& out, size_t symbols)
{
    HWY_DYNAMIC_DISPATCH(mix_slots)(matrix, in.row(0), out.row(0), symbols);
}

void add_error_energy(const tile& a, const tile& b, size_t slots, size_t symbols, float* energy)
{
    HWY_DYNAMIC_DISPATCH(sum_errors)(a.row(0), b.row(0), slots, symbols, energy);
}

} // namespace gr::vlc::dsp
#endif
