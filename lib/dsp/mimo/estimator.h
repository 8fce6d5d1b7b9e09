#pragma once

#include "dsp/frame/layout.h"
#include "dsp/ofdm/ofdm.h"

namespace gr::vlc::dsp {

struct channel_estimate {
    channel_estimate(size_t detectors, size_t leds, size_t bins)
        : response(detectors * leds * bins), noise(detectors * bins)
    {
    }
    explicit channel_estimate(const link_spec& link)
        : channel_estimate(link.detectors, link.leds, link.used_subcarriers)
    {
    }

    //! Throws unless the sizes are the link's, the values finite and the noise positive.
    void validate(const link_spec& link) const;

    std::vector<cf32> response; //!< [detector][LED][subcarrier]
    std::vector<float> noise;   //!< [detector][subcarrier], variance of a complex bin
};

//! The bins of a body's pilot symbols, as [detector][pilot symbol][bin].
void demodulate_pilots(const frame_layout& layout, ofdm& analysis, const float* const* body,
                       size_t detectors, size_t bins, cf32* out);

struct pilot_design {
    band bins;
    size_t prefix; //!< in samples of that FFT
    size_t leds;
    size_t detectors;
    std::vector<cf32> sent; //!< [LED][pilot symbol][bin]
    size_t noise_reach;     //!< the noise is averaged over this many bins on each side
};

/*!
 * Least-squares channel and noise from one frame's pilots.
 *
 * Each path is then projected onto the responses that fit inside the prefix, which
 * removes most of the estimate's noise. Where the part left over stands above the noise
 * (an echo past the prefix, a notch) it is put back, so that smoothing sets no floor.
 */
class channel_estimator
{
public:
    explicit channel_estimator(const link_spec& link);
    explicit channel_estimator(const pilot_design& design);

    //! `received` is [detector][pilot symbol][subcarrier].
    const channel_estimate& estimate(const cf32* received);
    const channel_estimate& latest() const { return d_estimate; }

private:
    void design_fit();
    void fit_paths(const cf32* received, cf32* paths) const;
    void measure_noise(const cf32* received, const cf32* paths, float* noise);
    void smooth_paths();

    size_t d_leds;
    size_t d_detectors;
    size_t d_used;
    size_t d_symbols;
    std::vector<cf32> d_pilots;
    std::vector<cf32> d_fit;         //!< least-squares weights, laid out like the pilots
    std::vector<float> d_noise_gain; //!< [LED][bin]: a raw estimate's variance over the noise's
    size_t d_basis_length;
    volk::vector<float> d_basis;
    channel_estimate d_estimate;
    std::vector<cf32> d_residual;
    volk::vector<cf32> d_leftovers; //!< [path][d_basis_length / 2]
    moving_average<float> d_noise_average;
    moving_average<float> d_leftover_average;
    std::vector<float> d_leftover_power;
};

//! The mean of several frames' estimates, each shifted to the timing of the first.
class channel_average
{
public:
    explicit channel_average(const link_spec& link);

    void add(channel_estimate estimate);
    size_t frames() const { return d_frames; }
    const channel_estimate& mean() const { return d_mean; }
    void clear() { d_frames = 0; }

private:
    link_spec d_link;
    band d_bins;
    delay_finder d_finder;
    channel_estimate d_mean;
    size_t d_frames = 0;
};

} // namespace gr::vlc::dsp
