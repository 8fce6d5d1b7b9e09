#include "dsp/common/vector_math.h"

#include <algorithm>
#include <array>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/common/vector_math.cc"
#include <hwy/foreach_target.h>

#include "dsp/common/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::vlc::dsp::HWY_NAMESPACE {

HWY_INLINE void drive_vector(const bias_and_clip& drive, const float* in, float* out)
{
    const vec level =
        hn::MulAdd(hn::LoadU(df, in), hn::Set(df, drive.gain), hn::Set(df, drive.bias));
    hn::StoreU(hn::Min(hn::Max(level, hn::Set(df, drive.low)), hn::Set(df, drive.high)), df, out);
}

void drive_kernel(bias_and_clip drive, const float* in, size_t count, float* out)
{
    size_t n = 0;
    for (; n + lanes <= count; n += lanes) {
        drive_vector(drive, in + n, out + n);
    }
    // The tail goes through a vector too, or rounding would depend on the chunk size.
    std::array<float, lanes> tail{};
    std::copy(in + n, in + count, tail.begin());
    drive_vector(drive, tail.data(), tail.data());
    std::copy_n(tail.begin(), count - n, out + n);
}

bool copy_kernel(const float* in, size_t count, float* out)
{
    // x - x is zero for a finite x and NaN for any other.
    vec spoilt = hn::Zero(df);
    size_t n = 0;
    for (; n + lanes <= count; n += lanes) {
        const vec values = hn::LoadU(df, in + n);
        hn::StoreU(values, df, out + n);
        spoilt = hn::Or(spoilt, hn::Sub(values, values));
    }
    std::copy(in + n, in + count, out + n);
    return all_finite(in + n, count - n) && hn::AllTrue(df, hn::Eq(spoilt, hn::Zero(df)));
}

void add_scaled_kernel(const float* in, float gain, size_t count, float* sum)
{
    for (size_t n = 0; n < count; n += lanes) {
        hn::StoreU(hn::MulAdd(hn::LoadU(df, in + n), hn::Set(df, gain), hn::LoadU(df, sum + n)), df,
                   sum + n);
    }
}

void sum_shifts_kernel(const float* in, size_t stride, size_t shifts, size_t count, float* out)
{
    for (size_t n = 0; n < count; n += lanes) {
        vec sum = hn::Zero(df);
        for (size_t shift = 0; shift < shifts; ++shift) {
            sum = hn::Add(sum, hn::LoadU(df, in + n + shift * stride));
        }
        hn::StoreU(sum, df, out + n);
    }
}

HWY_INLINE float dot(const float* a, const float* b, size_t count)
{
    std::array<vec, 32 / lanes> sums;
    for (vec& sum : sums) {
        sum = hn::Zero(df);
    }
    for (size_t n = 0; n < count; n += 32) {
        for (size_t i = 0; i < sums.size(); ++i) {
            sums[i] = hn::MulAdd(hn::LoadU(df, a + n + i * lanes), hn::LoadU(df, b + n + i * lanes),
                                 sums[i]);
        }
    }
    vec total = hn::Zero(df);
    for (const vec& sum : sums) {
        total = hn::Add(total, sum);
    }
    return hn::GetLane(hn::SumOfLanes(df, total));
}

void remove_projection_kernel(const float* basis, size_t rank, size_t length, size_t vectors,
                              float* values)
{
    for (const float* direction = basis; direction < basis + rank * length; direction += length) {
        for (float* vector = values; vector < values + vectors * length; vector += length) {
            add_scaled_kernel(direction, -dot(direction, vector, length), length, vector);
        }
    }
}

} // namespace gr::vlc::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::vlc::dsp {

HWY_EXPORT(drive_kernel);
HWY_EXPORT(copy_kernel);
HWY_EXPORT(add_scaled_kernel);
HWY_EXPORT(sum_shifts_kernel);
HWY_EXPORT(remove_projection_kernel);

void bias_and_clip::operator()(const float* in, size_t count, float* out) const
{
    HWY_DYNAMIC_DISPATCH(drive_kernel)(*this, in, count, out);
}

bool all_finite(const float* values, size_t count)
{
    return std::all_of(values, values + count, [](float value) { return std::isfinite(value); });
}

bool copy_and_check_finite(const float* in, size_t count, float* out)
{
    return HWY_DYNAMIC_DISPATCH(copy_kernel)(in, count, out);
}

void add_scaled(const float* in, float gain, size_t count, float* sum)
{
    HWY_DYNAMIC_DISPATCH(add_scaled_kernel)(in, gain, count, sum);
}

void sum_shifts(const float* in, size_t stride, size_t shifts, size_t count, float* out)
{
    HWY_DYNAMIC_DISPATCH(sum_shifts_kernel)(in, stride, shifts, count, out);
}

void remove_projection(const float* basis, size_t rank, size_t length, size_t vectors,
                       float* values)
{
    HWY_DYNAMIC_DISPATCH(remove_projection_kernel)(basis, rank, length, vectors, values);
}

} // namespace gr::vlc::dsp
#endif
