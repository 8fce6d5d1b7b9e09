#pragma once

#include "dsp/ldpc/decoder.h"

namespace gr::vlc::dsp {

/*!
 * Floating-point belief propagation. It takes one codeword at a time, with checks that share no
 * bit along the vector lanes, so a solved codeword costs nothing.
 */
std::unique_ptr<ldpc_decoder> make_sum_product_decoder(const ldpc_code& code, bool floods,
                                                       size_t batch);

} // namespace gr::vlc::dsp
