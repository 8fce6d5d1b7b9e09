#pragma once

#include "dsp/frame/layout.h"

// The known sequences of the frame format. Changing one makes old captures unreadable.
namespace gr::vlc::dsp {

enum class sequence : std::uint64_t {
    preamble = 1,
    postamble,
    header,
    pilots,
    payload,
    spatial_pilots,
    interleaver,
    filler
};

//! Pseudo-random QPSK of unit magnitude.
std::vector<cf32> qpsk_sequence(sequence name, size_t count);

//! [LED][pilot symbol][subcarrier]. Each run of `leds` symbols is orthogonal between LEDs.
std::vector<cf32> pilot_symbols(const link_spec& link);

//! PRBS-31 (x^31 + x^28 + 1) from a state that the frame number sets, packed.
void prbs(std::uint32_t frame_number, size_t byte_count, std::uint8_t* bytes);

} // namespace gr::vlc::dsp
