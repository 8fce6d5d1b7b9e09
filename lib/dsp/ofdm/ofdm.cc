#include "dsp/ofdm/ofdm.h"

#include <array>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/ofdm/ofdm.cc"
#include <hwy/foreach_target.h>

#include "dsp/common/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::vlc::dsp::HWY_NAMESPACE {

// With even = a + conj b and odd = twiddle (a - conj b), the outputs are
// scale (even + odd) and scale conj(even - odd).
void run_butterflies(const std::vector<butterfly>& steps, float scale, const float* in, float* out,
                     size_t symbols)
{
    constexpr size_t slot_size = 2 * tile::width;
    static constexpr std::array<float, slot_size> zeros{};
    std::array<float, slot_size> unwanted;
    const auto source = [&](std::uint32_t slot) {
        return slot == butterfly::absent ? zeros.data() : in + slot * slot_size;
    };
    const auto target = [&](std::uint32_t slot) {
        return slot == butterfly::absent ? unwanted.data() : out + slot * slot_size;
    };
    const vec gain = hn::Set(df, scale);
    for (const butterfly& step : steps) {
        const float* a = source(step.in[0]);
        const float* b = source(step.in[1]);
        float* direct = target(step.out[0]);
        float* mirrored = target(step.out[1]);
        const vec w_re = hn::Mul(hn::Set(df, as_floats(&step.twiddle)[0]), gain);
        const vec w_im = hn::Mul(hn::Set(df, as_floats(&step.twiddle)[1]), gain);
        for (size_t t = 0; t < symbols; t += lanes) {
            const vec a_re = hn::LoadU(df, a + t);
            const vec a_im = hn::LoadU(df, a + tile::width + t);
            const vec b_re = hn::LoadU(df, b + t);
            const vec b_im = hn::LoadU(df, b + tile::width + t);
            const vec even_re = hn::Add(a_re, b_re);
            const vec even_im = hn::Sub(a_im, b_im);
            const vec apart_re = hn::Sub(a_re, b_re);
            const vec apart_im = hn::Add(a_im, b_im);
            const vec odd_re = hn::MulSub(w_re, apart_re, hn::Mul(w_im, apart_im));
            const vec odd_im = hn::MulAdd(w_re, apart_im, hn::Mul(w_im, apart_re));
            hn::StoreU(hn::MulSub(gain, even_re, odd_re), df, mirrored + t);
            hn::StoreU(hn::NegMulAdd(gain, even_im, odd_im), df, mirrored + tile::width + t);
            hn::StoreU(hn::MulAdd(gain, even_re, odd_re), df, direct + t);
            hn::StoreU(hn::MulAdd(gain, even_im, odd_im), df, direct + tile::width + t);
        }
    }
}

} // namespace gr::vlc::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::vlc::dsp {

HWY_EXPORT(run_butterflies);

void validate_numerology(size_t fft_size, size_t oversampling, size_t prefix)
{
    require(fft_size >= 8 && fft_size <= 4096 && (fft_size & (fft_size - 1)) == 0,
            "ofdm.fft_size is ", fft_size, "; it must be a power of two from 8 to 4096");
    require_range("ofdm.oversampling", oversampling, 1, 16);
    require_range("ofdm.prefix_samples", prefix, 0, std::min<size_t>(fft_size / 2, 256));
}

void validate_band(const band& bins)
{
    validate_numerology(bins.fft_size, 1, 0);
    const size_t highest = bins.fft_size / 2 - 1;
    require_range("ofdm.first_subcarrier", bins.first, 1, highest);
    require(bins.count >= 1 && bins.count <= highest + 1 - bins.first, "ofdm.used_subcarriers is ",
            bins.count, "; an FFT of ", bins.fft_size, " has room for 1 to ",
            highest + 1 - bins.first, ", counting from subcarrier ", bins.first);
}

ofdm::ofdm(const band& bins, size_t oversampling, size_t prefix)
    : d_bins(bins),
      d_half(bins.fft_size * oversampling / 2),
      d_prefix(prefix * oversampling),
      d_stride(d_half + 8),
      d_modulate_scale(1 / std::sqrt(static_cast<float>(bins.fft_size))),
      d_demodulate_scale(d_modulate_scale / static_cast<float>(2 * oversampling)),
      d_forward(d_half, fft::direction::forward),
      d_backward(d_half, fft::direction::backward),
      d_symbol(d_half),
      d_modulate_lines(tile::width * d_stride),
      d_demodulate_lines(tile::width * d_stride),
      d_half_bins(d_half),
      d_band_bins(bins.count)
{
    const size_t end = bins.first + bins.count;
    if (2 * end >= d_half) {
        d_spans = { { 0, d_half } };
    } else {
        d_spans = { { 0, end }, { d_half - end, end } };
    }
    for (size_t k = 0; k <= d_half / 2 && k <= end; ++k) {
        std::array<std::uint32_t, 2> band_slots{};
        std::array<std::uint32_t, 2> half_slots{};
        for (size_t side = 0; side < 2; ++side) {
            const size_t bin = side == 0 ? k : d_half - k;
            band_slots[side] = bin >= bins.first && bin < end
                                   ? static_cast<std::uint32_t>(bin - bins.first)
                                   : butterfly::absent;
            half_slots[side] = static_cast<std::uint32_t>(bin % d_half);
        }
        const cf32 twiddle(
            std::polar(1.0, pi * (0.5 + static_cast<double>(k) / static_cast<double>(d_half))));
        d_to_half.push_back({ band_slots, half_slots, twiddle });
        d_from_half.push_back({ half_slots, band_slots, std::conj(twiddle) });
    }
}

void ofdm::modulate(const tile& in, size_t first_slot, size_t symbols, float* out)
{
    HWY_DYNAMIC_DISPATCH(run_butterflies)
    (d_to_half, d_modulate_scale, in.slot(first_slot), d_half_bins.slot(0), symbols);
    for (const auto& [first, count] : d_spans) {
        d_half_bins.store(first, count, &d_modulate_lines[first], d_stride, symbols);
    }
    const float* samples = as_floats(d_symbol.data());
    for (size_t t = 0; t < symbols; ++t) {
        d_backward(&d_modulate_lines[t * d_stride], d_symbol.data());
        out = std::copy_n(samples + 2 * d_half - d_prefix, d_prefix, out);
        out = std::copy_n(samples, 2 * d_half, out);
    }
}

void ofdm::demodulate(const float* in, size_t symbols, tile& out, size_t first_slot)
{
    for (size_t t = 0; t < symbols; ++t) {
        std::copy_n(in + t * symbol_length() + d_prefix, 2 * d_half, as_floats(d_symbol.data()));
        d_forward(d_symbol.data(), &d_demodulate_lines[t * d_stride]);
    }
    for (const auto& [first, count] : d_spans) {
        d_half_bins.load(first, count, &d_demodulate_lines[first], d_stride, symbols);
    }
    HWY_DYNAMIC_DISPATCH(run_butterflies)
    (d_from_half, d_demodulate_scale, d_half_bins.slot(0), out.slot(first_slot), symbols);
}

void ofdm::modulate(const cf32* in, size_t stride, size_t symbols, float* out)
{
    for_each_tile(symbols, [&](size_t first, size_t count) {
        d_band_bins.load(0, d_bins.count, in + first * stride, stride, count);
        modulate(d_band_bins, 0, count, out + first * symbol_length());
    });
}

void ofdm::demodulate(const float* in, size_t symbols, cf32* out, size_t stride)
{
    for_each_tile(symbols, [&](size_t first, size_t count) {
        demodulate(in + first * symbol_length(), count, d_band_bins, 0);
        d_band_bins.store(0, d_bins.count, out + first * stride, stride, count);
    });
}

} // namespace gr::vlc::dsp
#endif
