#pragma once

#include "dsp/mimo/estimator.h"
#include "dsp/spatial/flat_channel.h"
#include "dsp/spatial/modulator.h"

namespace gr::vlc::dsp {

/*!
 * Turns a frame's body into what a flat channel would have given, on every bin from DC to
 * Nyquist. It restores the gain matrix and does not invert it, so detectors lose nothing
 * to zero forcing.
 *
 * Oversampled twice, each bin is also seen in its image above Nyquist. Combining the two
 * means that no sampling phase can null the Nyquist bin.
 */
class fullband_equaliser
{
public:
    //! `oversampling` is the synchroniser's.
    fullband_equaliser(const link_spec& link, size_t oversampling);

    //! From the pilots of each detector's body.
    void estimate(const float* const* body);

    //! Data blocks `first` onwards, up to 16, without their prefixes.
    void equalise(const float* const* body, size_t first, size_t blocks, float* out, size_t stride);

    const flat_channel& flat() const { return d_flat; }

    //! On the link's used subcarriers.
    const channel_estimate& channel() const { return d_channel; }

    //! The root of the SNR at which each stream arrives, [stream][subcarrier].
    const std::vector<float>& gains() const { return d_gains; }

private:
    using square = std::array<cf64, max_detectors * max_detectors>;

    size_t views_of(size_t bin) const { return d_views == 2 && 2 * bin < d_link.fft_size ? 2 : 1; }
    cf64 path(size_t view, size_t bin, size_t detector, size_t led) const;
    double noise(size_t view, size_t bin, size_t detector) const;
    cf32& weight(size_t out, size_t view, size_t detector, size_t bin);

    void find_directions();
    void design_bin(size_t bin, double* error_power);
    void design_dc();
    void describe_channel();

    link_spec d_link;
    frame_layout d_layout;
    size_t d_views;
    size_t d_received_bins; //!< from DC
    size_t d_bins;          //!< from DC to Nyquist
    ofdm d_analysis;
    ofdm d_synthesis;
    std::vector<cf32> d_sent; //!< the pilots' bins, [LED][block][bin]
    double d_led_variance;
    channel_estimator d_estimator;

    std::vector<cf32> d_pilot_bins;
    std::vector<cf32> d_pilot_ac;
    std::vector<cf32> d_weights; //!< [out][view][detector][bin]
    per_channel d_dc_baseline{};
    flat_channel d_flat;
    channel_estimate d_channel;
    std::vector<float> d_gains;
    tile d_raw;
    tile d_folded;
    tile d_restored;
};

} // namespace gr::vlc::dsp
