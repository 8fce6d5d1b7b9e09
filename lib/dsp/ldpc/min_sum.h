#pragma once

#include "dsp/ldpc/decoder.h"

namespace gr::vlc::dsp {

/*!
 * Layered offset min-sum in eight bits. Codewords lie along the vector lanes in groups of 32, and
 * a group costs the same until all are solved. So a codeword that one decode() leaves out of its
 * count does not keep its messages.
 */
std::unique_ptr<ldpc_decoder> make_min_sum_decoder(const ldpc_code& code, size_t batch);

} // namespace gr::vlc::dsp
