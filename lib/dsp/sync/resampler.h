#pragma once

#include "dsp/common/types.h"

namespace gr::vlc::dsp {

//! Band-limited interpolation at any positions, by a table of windowed-sinc filters.
class resampler
{
public:
    //! Frequencies are in cycles per input sample. `max_taps` may widen the transition.
    resampler(double passband, double stopband, double max_taps);

    //! Input is read up to this many samples either side of a position.
    size_t reach() const { return d_taps / 2 + 1; }

    //! out[n] is the signal at in + first + n * step.
    void operator()(const float* in, double first, double step, size_t count, float* out) const;

private:
    size_t d_taps;
    size_t d_phase_bits;
    volk::vector<float> d_table; //!< [phase][tap]
};

} // namespace gr::vlc::dsp
