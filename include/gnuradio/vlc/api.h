#pragma once

#include <gnuradio/attributes.h>

#include <stdexcept>

#ifdef gnuradio_vlc_EXPORTS
#define VLC_API __GR_ATTR_EXPORT
#else
#define VLC_API __GR_ATTR_IMPORT
#endif

namespace gr::vlc {

//! Input that cannot be used. Python sees it as vlc.VlcError.
class VLC_API error : public std::invalid_argument
{
public:
    using std::invalid_argument::invalid_argument;
};

} // namespace gr::vlc
