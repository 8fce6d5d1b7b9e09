#pragma once

#include "dsp/bicm/clipper.h"

namespace gr::vlc::dsp {

//! Independent Gaussians of one variance, one for each sample of a block.
struct gaussian_samples {
    const float* means;
    float variance;
};

//! Of x and of z = clip(x), averaged over a block.
struct posterior_spread {
    float x;
    float z;
    float covariance;
};

/*!
 * The exact posterior of each x, given a prior on it and a noisy view of z. It is a mixture of
 * three truncated Gaussians: below, between and above the limits. `count` is a multiple of 8.
 */
posterior_spread unclip(const clipper& limits, const gaussian_samples& prior,
                        const gaussian_samples& seen, size_t count, float* x_means, float* z_means);

} // namespace gr::vlc::dsp
