#pragma once

#include <gnuradio/sync_block.h>
#include <gnuradio/vlc/channel_spec.h>

namespace gr::vlc {

//! LED drive to detector current, a port for each LED and for each detector.
class VLC_API optical_channel : virtual public gr::sync_block
{
public:
    static std::shared_ptr<optical_channel> make(const channel_spec& spec, std::uint64_t seed);

    //! Safe while running. The numbers of LEDs and detectors must stay.
    virtual void set_spec(const channel_spec& spec) = 0;
};

} // namespace gr::vlc
