#pragma once

#include "dsp/coded/spatial_soft.h"

namespace gr::vlc::dsp {

/*!
 * Max-log LLRs of the QAM bits of ACO, Flip and NDC.
 *
 * Their detectors need not be linear, but the FFT sums many samples, so a point arrives as a
 * multiple of the sent one in nearly Gaussian noise. That gain and noise are found for each
 * channel by passing a fixed probe through a model of it, and through the same detector.
 */
std::unique_ptr<spatial_soft_demodulator> point_demodulator(const link_spec& link);

} // namespace gr::vlc::dsp
