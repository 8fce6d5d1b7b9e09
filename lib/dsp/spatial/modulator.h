#pragma once

#include "dsp/qam/constellation.h"
#include "dsp/spatial/bipolar_ofdm.h"

namespace gr::vlc::dsp {

//! Samples of up to a tile's worth of symbols, for each LED, detector or signal.
class sample_rows
{
public:
    sample_rows(size_t rows, size_t samples_per_symbol)
        : d_stride(tile::width * samples_per_symbol), d_samples(rows * d_stride)
    {
    }

    float* operator[](size_t row) { return &d_samples[row * d_stride]; }
    const float* operator[](size_t row) const { return &d_samples[row * d_stride]; }
    size_t stride() const { return d_stride; }

private:
    size_t d_stride;
    volk::vector<float> d_samples;
};

//! Bits to each LED's intensity, sample by sample.
class spatial_modulator
{
public:
    explicit spatial_modulator(const link_spec& link);

    const spatial_format& format() const { return d_format; }

    //! Symbols `first` onwards of a frame's packed bits, with no prefix.
    const sample_rows& modulate(const std::uint8_t* frame_bits, size_t first, size_t symbols);

    //! Of the last call, with unit mean energy: [symbol][point].
    const cf32* points() const { return d_points.data(); }

    //! All symbols of a frame, each LED's with prefixes and oversampled.
    void send(const std::uint8_t* frame_bits, size_t symbols, float* const* leds);

    /*!
     * [LED][block][sample], with no prefix. They are the scheme's own LED mapping of a
     * white signal, so they light every bin yet look like data to the LEDs.
     */
    std::vector<float> pilots(size_t blocks);

    //! Adds each block's prefix, and holds each sample for the oversampling.
    void extend(const float* blocks, size_t count, float* out) const;

private:
    float level(size_t label) const;
    void light(size_t samples);

    link_spec d_link;
    spatial_format d_format;
    constellation d_qam;
    bipolar_ofdm d_ofdm;
    std::vector<std::uint8_t> d_point_bits;
    std::vector<cf32> d_points;
    sample_rows d_signals;
    std::vector<std::int32_t> d_indices;
    sample_rows d_intensities;
};

//! What PAM levels are divided by to have unit mean energy.
float level_rms(const spatial_format& format);

} // namespace gr::vlc::dsp
