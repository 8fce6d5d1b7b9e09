#pragma once

#include "dsp/common/types.h"

namespace gr::vlc::dsp {

//! Holds a whole frame, and says how sure it is of each channel bit. Above zero means bit 0.
class soft_demodulator
{
public:
    virtual ~soft_demodulator() = default;

    /*!
     * Writes extrinsic LLRs of the coded bits, in an array of all the frame's channel bits.
     * `priors` are the decoder's, in the same order, and null on a frame's first pass. Symbols
     * whose `wanted` is 0 may be skipped.
     */
    virtual void demap(const float* priors, const std::uint8_t* wanted, float* llrs) = 0;

    virtual bool uses_priors() const { return false; }

    /*!
     * Decides the uncoded bits again, given the frame's packed channel bits with the coded
     * ones as decoded. `is_sure` is 0 for a symbol with bits of an unsolved codeword.
     */
    virtual void revise(const std::uint8_t* /*is_sure*/, std::uint8_t* /*channel_bits*/) {}
};

} // namespace gr::vlc::dsp
