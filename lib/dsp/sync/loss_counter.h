#pragma once

#include "dsp/frame/header.h"

namespace gr::vlc::dsp {

/*!
 * Counts frames that were sent but not found. Time alone would count a pause as a loss,
 * and frame numbers alone would miss a whole loop of the waveform, so it uses both.
 * Positions are in frames from the stream's start.
 */
class loss_counter
{
public:
    void found(const frame_header& header, double position);

    bool has_found() const { return d_last.has_value(); }

    //! Up to the last frame found.
    std::uint64_t lost() const;

    //! Including those that would have ended by `position`.
    std::uint64_t lost_by(double position) const;

    //! Whole frames' time at the two ends that lost_by() takes for an idle transmitter.
    std::uint64_t idle_by(double position) const;

    //! Frames are longer than nominal by this factor, as the clocks differ.
    void set_stretch(double stretch) { d_stretch = stretch; }

private:
    std::uint64_t room(double from, double to) const;
    std::uint64_t missing_before(const frame_header& header, double position);

    std::optional<frame_header> d_last;
    double d_last_position = 0;
    double d_stretch = 1;
    std::uint64_t d_room_before_first = 0;
    std::uint64_t d_first_number = 0;
    std::uint64_t d_between = 0;
    bool d_seen_looping = false;
};

} // namespace gr::vlc::dsp
