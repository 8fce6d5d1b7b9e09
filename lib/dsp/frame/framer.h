#pragma once

#include "dsp/frame/header.h"
#include "dsp/ofdm/ofdm.h"

namespace gr::vlc::dsp {

//! Writes everything of a frame but its data symbols, before bias and clipping.
class framer
{
public:
    explicit framer(const link_spec& link);

    // In samples at the link's rate.
    size_t frame_length() const { return d_data_start + d_data_length + d_tails[0].size(); }
    size_t data_start() const { return d_data_start; }
    size_t data_length() const { return d_data_length; }

    //! `frames` has a frame's room for each LED.
    void write(const frame_header& header, float* const* frames);

private:
    frame_layout d_layout;
    header_codec d_codec;
    ofdm d_control;
    size_t d_data_start;
    size_t d_data_length;
    std::vector<cf32> d_header_bins;
    std::vector<float> d_opening;              //!< preamble and header, the same on all LEDs
    std::vector<std::vector<float>> d_leading; //!< each LED's first pilots
    std::vector<std::vector<float>> d_tails;   //!< each LED's last pilots and the postamble
};

} // namespace gr::vlc::dsp
