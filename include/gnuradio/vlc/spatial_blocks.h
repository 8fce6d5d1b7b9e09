#pragma once

#include <gnuradio/block.h>
#include <gnuradio/vlc/link_spec.h>

// For links with a spatial scheme. Ports and tags are described in docs/blocks.md.
namespace gr::vlc {

//! Bits, one a byte, to each LED's intensity, with prefixes.
class VLC_API led_modulator : virtual public gr::block
{
public:
    static std::shared_ptr<led_modulator> make(const link_spec& link);
};

//! A synchroniser's frames to the samples that a flat channel would have given.
class VLC_API fullband_equalizer : virtual public gr::block
{
public:
    static std::shared_ptr<fullband_equalizer> make(const link_spec& link,
                                                    std::size_t oversampling);
};

//! Those samples to bits, one a byte, and on a second port the index bits' LLRs.
class VLC_API led_detector : virtual public gr::block
{
public:
    static std::shared_ptr<led_detector> make(const link_spec& link);
};

} // namespace gr::vlc
