#include "dsp/channel/noise.h"

#include "dsp/common/hash.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/channel/noise.cc"
#include <hwy/foreach_target.h>

#include "dsp/common/simd-inl.h"

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::vlc::dsp::HWY_NAMESPACE {

constexpr hn::RebindToUnsigned<float_tag> du;
using words = hn::Vec<decltype(du)>;

// One step of xoshiro128++ in each lane, as a number in (0, 1].
HWY_INLINE vec uniform(std::array<words, 4>& s)
{
    const words bits = hn::Add(hn::RotateRight<25>(hn::Add(s[0], s[3])), s[0]);
    const words shifted = hn::ShiftLeft<9>(s[1]);
    s[2] = hn::Xor(s[2], s[0]);
    s[3] = hn::Xor(s[3], s[1]);
    s[1] = hn::Xor(s[1], s[2]);
    s[0] = hn::Xor(s[0], s[3]);
    s[2] = hn::Xor(s[2], shifted);
    s[3] = hn::RotateRight<21>(s[3]);
    const auto positive = hn::BitCast(hn::RebindToSigned<float_tag>(), hn::ShiftRight<1>(bits));
    return hn::MulAdd(hn::ConvertTo(df, positive), hn::Set(df, 0x1p-31F), hn::Set(df, 0x1p-32F));
}

// Box-Muller. The number of generators is fixed, so every vector width draws the same.
void gaussian_block(gaussian_noise::state& state, float* out)
{
    constexpr size_t generators = gaussian_noise::generators;
    constexpr auto half_turn = static_cast<float>(pi);
    for (size_t lane = 0; lane < generators; lane += lanes) {
        std::array<words, 4> s;
        for (size_t i = 0; i < 4; ++i) {
            s[i] = hn::LoadU(du, &state[i][lane]);
        }
        for (size_t n = lane; n < gaussian_noise::block; n += 2 * generators) {
            const vec radius = hn::Sqrt(hn::Abs(hn::Mul(hn::Log(df, uniform(s)), hn::Set(df, 2))));
            const vec angle =
                hn::MulSub(uniform(s), hn::Set(df, 2 * half_turn), hn::Set(df, half_turn));
            hn::StoreU(hn::Mul(radius, hn::Cos(df, angle)), df, out + n);
            hn::StoreU(hn::Mul(radius, hn::Sin(df, angle)), df, out + n + generators);
        }
        for (size_t i = 0; i < 4; ++i) {
            hn::StoreU(s[i], du, &state[i][lane]);
        }
    }
}

} // namespace gr::vlc::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::vlc::dsp {

HWY_EXPORT(gaussian_block);

gaussian_noise::gaussian_noise(std::uint64_t seed, std::uint64_t stream)
{
    const std::uint64_t key = splitmix64(splitmix64(seed, 0), stream);
    size_t index = 0;
    for (auto& row : d_state) {
        for (auto& word : row) {
            word = static_cast<std::uint32_t>(splitmix64(key, index++));
        }
    }
}

void gaussian_noise::fill(float* out, size_t count)
{
    while (count > 0) {
        if (d_used == block) {
            HWY_DYNAMIC_DISPATCH(gaussian_block)(d_state, d_block.data());
            d_used = 0;
        }
        const size_t taken = std::min(count, block - d_used);
        out = std::copy_n(&d_block[d_used], taken, out);
        d_used += taken;
        count -= taken;
    }
}

} // namespace gr::vlc::dsp
#endif
