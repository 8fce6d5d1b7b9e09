#pragma once

#include "dsp/frame/error_counter.h"
#include "dsp/spatial/demodulator.h"

namespace gr::vlc::dsp {

//! The papers' simulation: y = H x + w on each sample, with H known and no prefix or timing.
class ideal_spatial_link
{
public:
    //! `gains` are [detector][LED], over the noise's rms.
    ideal_spatial_link(const link_spec& link, const std::vector<double>& gains);

    //! The count depends on the seed and the frame numbers alone.
    error_count run(std::uint64_t seed, std::uint32_t first_frame, std::uint32_t frames);

private:
    void pass_in_single(const sample_rows& sent, size_t samples);
    void pass_and_invert_in_double(const sample_rows& sent, size_t samples);

    link_spec d_link;
    std::vector<double> d_gains;
    std::vector<double> d_inverse; //!< [LED][detector], for zf-double alone
    spatial_modulator d_modulator;
    spatial_demodulator d_demodulator;
    frame_encoder d_frame_encoder;
    frame_decoder d_frame_decoder;
    error_counter d_counter;
    sample_rows d_noise;
    std::vector<std::uint8_t> d_sent;
    std::vector<std::uint8_t> d_decided;
};

} // namespace gr::vlc::dsp
