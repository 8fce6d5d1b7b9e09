#pragma once

#include "dsp/spatial/format.h"
#include "dsp/spatial/sample_kernels.h"

namespace gr::vlc::dsp {

//! y = H x + c + w on each sample, where w has unit variance and c is fixed over a block.
struct flat_channel {
    std::vector<double> gains;  //!< H, [detector][LED]
    double offset_variance = 0; //!< of c, which AC coupling leaves unknown; 0 if there is none
    //! Of w, [detector][bin] from DC to Nyquist, with a mean of 1. Empty if w is white.
    std::vector<double> bin_noise{};
};

//! A flat channel as the detectors need it.
class channel_geometry
{
public:
    channel_geometry(const link_spec& link, const spatial_format& format);

    //! Throws for a wrong size, or if zero forcing was asked for and cannot be done.
    void set(const flat_channel& channel, bool must_invert);

    const led_geometry& leds() const { return d_geometry; }
    const amplitude_grid& grid() const { return d_grid; }

    //! For SMP: what each combination of levels gives. LED 0's is the most significant.
    const std::vector<float>& points() const { return d_points; }

    /*!
     * Finds one block's offset: the one that best explains it by the samples that the
     * scheme can send, held towards zero by the offset's variance. `scratch` is overwritten.
     */
    void fit_offset(received_samples& block, const lit_led& scratch) const;

private:
    using totals = std::array<double, max_detectors>;
    using matrix = std::array<double, max_detectors * max_detectors>;

    void invert(bool must_invert);
    void explain_by_one_led(const received_samples& block, bool on_grid, const lit_led& scratch,
                            totals& left, matrix& information) const;
    void explain_by_points(const received_samples& block, float* scratch, totals& left) const;
    void refine_offset(received_samples& block, bool on_grid, const lit_led& scratch) const;

    spatial_format d_format;
    bool d_searches_points;
    amplitude_grid d_grid;
    flat_channel d_channel;
    led_geometry d_geometry;
    std::vector<float> d_points;
};

} // namespace gr::vlc::dsp
