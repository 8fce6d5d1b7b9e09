#pragma once

#include "dsp/ldpc/code.h"

#include <gnuradio/vlc/link_spec.h>

namespace gr::vlc::dsp {

/*!
 * Soft-in soft-out decoding of a batch of codewords, which keeps its check messages from one
 * decode() to the next. An LLR above zero means bit 0. No codeword's result depends on another's.
 */
class ldpc_decoder
{
public:
    virtual ~ldpc_decoder() = default;

    //! For new codewords: clears the messages, and marks all as unsolved.
    virtual void start() = 0;

    virtual void clear_messages() = 0;

    /*!
     * Runs up to `iterations` on each unsolved codeword. Arrays are [codeword][bit], and hold
     * `codewords`, up to the batch's size. With `stops_early`, a codeword is solved once its
     * syndrome is zero, and its outputs are then left alone. `extrinsic` may be null.
     */
    virtual void decode(const float* llrs, size_t codewords, size_t iterations, bool stops_early,
                        float* posterior, float* extrinsic) = 0;

    virtual bool is_solved(size_t codeword) const = 0;
};

std::unique_ptr<ldpc_decoder> make_ldpc_decoder(std::shared_ptr<const ldpc_code> code,
                                                ldpc_algorithm algorithm, size_t batch);

} // namespace gr::vlc::dsp
