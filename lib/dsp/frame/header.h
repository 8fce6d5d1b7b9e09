#pragma once

#include "dsp/frame/convolutional.h"
#include "dsp/frame/layout.h"

#include <optional>

namespace gr::vlc::dsp {

constexpr std::uint32_t frame_format = 1;

enum class payload_kind : std::uint32_t {
    prbs,  //!< the test pattern of the frame's number
    bytes, //!< a user's bytes, scrambled with that pattern
    raw,   //!< bits that came from outside the framer's knowledge
};

struct frame_header {
    std::uint32_t format = frame_format;
    payload_kind kind = payload_kind::prbs;
    std::uint32_t number = 0;
    std::uint32_t loop_frames = 0; //!< frames in a looping waveform; 0 for an endless stream
    std::uint32_t layout_fingerprint = 0;
    std::uint32_t coding_fingerprint = 0;
    std::uint32_t plan_fingerprint = 0;
    std::uint32_t payload_bytes = 0;
};

constexpr size_t max_loop_frames = 65535;

std::uint32_t coding_fingerprint(const link_spec& link);

//! The header of frame 0 of a link with no plan.
frame_header first_header(const link_spec& link);

//! Between a header and the bins of its control symbols.
class header_codec
{
public:
    explicit header_codec(const frame_layout& layout);

    void encode(const frame_header& header, cf32* bins) const;

    //! From bins weighted by their reliability. Nothing if the CRC fails.
    std::optional<frame_header> decode(const cf32* bins) const;

private:
    //! Keeps a header of mostly zeros from becoming an impulse.
    std::vector<cf32> d_scrambler;
};

} // namespace gr::vlc::dsp
