#pragma once

#include <gnuradio/block.h>
#include <gnuradio/vlc/link_spec.h>

// For links with a code. Ports and tags are described in docs/blocks.md.
namespace gr::vlc {

//! A frame's payload bits to its channel bits, one a byte.
class VLC_API ldpc_encoder : virtual public gr::block
{
public:
    static std::shared_ptr<ldpc_encoder> make(const link_spec& link);
};

//! The streams' slots to max-log LLRs of the channel bits.
class VLC_API pairwise_soft_decoder : virtual public gr::block
{
public:
    static std::shared_ptr<pairwise_soft_decoder> make(const link_spec& link);
};

//! LLRs of a frame's channel bits to its payload bits, one a byte.
class VLC_API ldpc_decoder : virtual public gr::block
{
public:
    static std::shared_ptr<ldpc_decoder> make(const link_spec& link);
};

} // namespace gr::vlc
