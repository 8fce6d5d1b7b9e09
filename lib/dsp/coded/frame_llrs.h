#pragma once

#include "dsp/coded/soft_demodulator.h"

#include <algorithm>

namespace gr::vlc::dsp {

//! A frame's LLRs, for a demodulator that finds them as it goes and has no use for priors.
class frame_llrs : public soft_demodulator
{
public:
    frame_llrs(size_t symbols, size_t symbol_bits)
        : d_symbol_bits(symbol_bits), d_llrs(symbols * symbol_bits)
    {
    }

    float* from_symbol(size_t symbol) { return &d_llrs[symbol * d_symbol_bits]; }

    void demap(const float* /*priors*/, const std::uint8_t* /*wanted*/, float* llrs) override
    {
        std::copy(d_llrs.begin(), d_llrs.end(), llrs);
    }

private:
    size_t d_symbol_bits;
    std::vector<float> d_llrs;
};

} // namespace gr::vlc::dsp
