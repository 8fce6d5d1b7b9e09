#pragma once

#include "dsp/bicm/clipper.h"
#include "dsp/ofdm/ofdm.h"
#include "dsp/spatial/flat_channel.h"
#include "dsp/spatial/modulator.h"

namespace gr::vlc::dsp {

/*!
 * A received frame as y = z + noise, with the channel's gains undone by zero forcing.
 * A block is one LED's part of one symbol, and blocks are numbered [symbol][LED].
 */
class clipped_frame
{
public:
    explicit clipped_frame(const link_spec& link);

    void set_channel(const flat_channel& channel);
    void keep(const sample_rows& detectors, size_t first, size_t symbols);

    const float* samples(size_t block) const { return &d_samples[block * d_link.fft_size]; }

    //! From DC to Nyquist, like noise().
    const cf32* bins(size_t block) const { return &d_spectra[block * d_bins]; }
    const float* noise(size_t block) const { return &d_noise[block % d_link.leds * d_bins]; }
    bool is_white() const { return d_is_white; }

private:
    link_spec d_link;
    size_t d_bins;
    float d_rms; //!< of the signal before clipping
    double d_noise_floor;
    channel_geometry d_geometry;
    ofdm d_ofdm;
    bool d_is_white = true;
    std::vector<float> d_noise;
    std::vector<float> d_samples;
    std::vector<cf32> d_spectra;
};

} // namespace gr::vlc::dsp
