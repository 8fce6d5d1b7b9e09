#pragma once

#include "dsp/spatial/flat_channel.h"
#include "dsp/spatial/modulator.h"

namespace gr::vlc::dsp {

//! The link's detector for I-NDC samples whose LED pair is known: each is then an NDC sample.
class pair_detector
{
public:
    pair_detector(const link_spec& link, const spatial_format& format);

    void set_channel(const flat_channel& channel);

    //! Up to a tile's worth of samples, to the bipolar signal and the sizes for a sign loop.
    void detect(const received_samples& in, const std::int32_t* pairs, float* signal,
                float* amplitudes);

private:
    spatial_detector d_detector;
    std::vector<size_t> d_led_of_slot;
    std::vector<size_t> d_pair_slots{ 0, 1 };
    flat_channel d_columns;
    std::vector<channel_geometry> d_channels; //!< [pair]
    sample_rows d_signals;
    sample_rows d_lit; //!< the LED, and its amplitude
};

} // namespace gr::vlc::dsp
