#pragma once

#include "dsp/bicm/clipped_frame.h"

#include <memory>

namespace gr::vlc::dsp {

//! One of the ways from clipped blocks to LLRs. docs/bicm-id.md compares them.
class block_demapper
{
public:
    virtual ~block_demapper() = default;

    /*!
     * Demaps up to a tile's worth of the frame's blocks. `priors` and `llrs` are the whole
     * frame's, [block][subcarrier][bit]. `priors` is null on a frame's first pass.
     */
    virtual void demap(const clipped_frame& frame, const std::vector<size_t>& blocks,
                       const float* priors, float* llrs) = 0;
};

//! Takes each bin for gain * point + noise, and adds `distortion` to the noise.
std::unique_ptr<block_demapper> linear_demapper(const link_spec& link, float gain,
                                                float distortion);

//! Tan et al.: clips each candidate point together with the decoder's guess of the others.
std::unique_ptr<block_demapper> paper_demapper(const link_spec& link);

//! Expectation propagation between the clipper's samples and the bins.
std::unique_ptr<block_demapper> ep_demapper(const link_spec& link);

} // namespace gr::vlc::dsp
