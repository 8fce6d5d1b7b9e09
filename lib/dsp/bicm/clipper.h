#pragma once

#include "dsp/common/types.h"

#include <gnuradio/vlc/link_spec.h>

#include <algorithm>

// Throughout this folder QAM points have unit mean energy, and DCO's bias is taken away.
namespace gr::vlc::dsp {

//! What DCO does to its OFDM signal x: it sends z, which is x held between two limits.
struct clipper {
    explicit clipper(const link_spec& link);

    float operator()(float x) const { return std::min(std::max(x, low), high); }

    float power; //!< of x
    float low;
    float high; //!< out of reach if only one side is clipped

    // Bussgang's model: z is gain * x, a constant, and a distortion uncorrelated with x.
    float gain;
    float distortion;
};

} // namespace gr::vlc::dsp
