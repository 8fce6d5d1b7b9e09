#pragma once

#include "dsp/common/types.h"

namespace gr::vlc::dsp {

//! out = min(max(bias + gain * in, low), high). `out` may be `in`.
struct bias_and_clip {
    float gain;
    float bias;
    float low;
    float high;

    void operator()(const float* in, size_t count, float* out) const;
};

bool all_finite(const float* values, size_t count);

//! sum += gain * in. `count` is a multiple of 16.
void add_scaled(const float* in, float gain, size_t count, float* sum);

//! `count` is a multiple of 16.
float dot(const float* a, const float* b, size_t count);

} // namespace gr::vlc::dsp
