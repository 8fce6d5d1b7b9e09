#pragma once

#include "dsp/ldpc/decoder.h"

namespace gr::vlc::dsp {

/*!
 * This thread's CPU seconds for a fixed number of iterations, from LLRs to decisions. Both arrays
 * are [codeword][bit]. Each batch is first brought into the cache, where a demapper would leave it.
 */
double time_ldpc_decoder(const std::shared_ptr<const ldpc_code>& code, ldpc_algorithm algorithm,
                         size_t iterations, const float* llrs, size_t codewords,
                         std::uint8_t* decisions);

} // namespace gr::vlc::dsp
