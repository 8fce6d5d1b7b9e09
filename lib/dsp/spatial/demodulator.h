#pragma once

#include "dsp/coded/spatial_soft.h"
#include "dsp/spatial/flat_channel.h"
#include "dsp/spatial/qam_decider.h"

namespace gr::vlc::dsp {

//! Samples of a flat channel to bits.
class spatial_demodulator
{
public:
    explicit spatial_demodulator(const link_spec& link);

    const spatial_format& format() const { return d_format; }

    void set_channel(const flat_channel& channel);

    //! Where each detector's samples go, with no prefixes, before a call of decode().
    sample_rows& input() { return d_input; }

    //! Decides symbols `first` onwards of a frame's packed bits.
    void decode(size_t first, size_t symbols, std::uint8_t* frame_bits);

    //! Of the last call, before slicing: [symbol][point].
    const cf32* points() const { return d_points.data(); }

    //! Of the last call with the MMSE detector: [symbol][sample][index bit], positive for 0.
    void index_llrs(size_t symbols, float* llrs) const;

    //! Holds what each decode() has seen of the frame. Null for a link with no code.
    soft_demodulator* soft() { return d_soft.get(); }

private:
    void detect_block(size_t at);
    void detect_one_led(const received_samples& block, size_t at);
    void take_pair_signs(size_t samples);
    void decide_pam(size_t samples);

    link_spec d_link;
    spatial_format d_format;
    spatial_detector d_detector;
    channel_geometry d_channel;
    qam_decider d_decider;
    std::vector<std::int32_t> d_slot_of_led;

    sample_rows d_input;
    sample_rows d_signals; //!< a row for each LED; only the first if one is lit at a time
    sample_rows d_lit;     //!< the LED or the point's number, and the amplitude
    sample_rows d_llrs;
    std::vector<std::uint32_t> d_indices;
    std::vector<cf32> d_points;
    std::vector<std::uint8_t> d_point_bits;
    std::unique_ptr<spatial_soft_demodulator> d_soft;
};

} // namespace gr::vlc::dsp
