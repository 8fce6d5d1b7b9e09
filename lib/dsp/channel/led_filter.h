#pragma once

#include "dsp/common/types.h"

#include <gnuradio/vlc/channel_spec.h>

#include <array>

namespace gr::vlc::dsp {

/*!
 * An LED's low-pass as y[n] = feedback * y[n - 16] + (taps * x)[n]. Unrolling the one
 * pole by 16 steps lets a whole vector of outputs be worked out at once.
 */
struct led_filter {
    static constexpr size_t lag = 16;
    static constexpr size_t length = 2 * lag;

    //! `bandwidth` is the 3 dB frequency over the sample rate.
    led_filter(led_model model, double bandwidth);

    std::array<float, length> taps{ 1 };
    size_t tap_count = 1;
    float feedback = 0;
};

} // namespace gr::vlc::dsp
