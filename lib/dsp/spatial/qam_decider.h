#pragma once

#include "dsp/spatial/modulator.h"

namespace gr::vlc::dsp {

//! From a spatial scheme's detected signals to its QAM points and their bits.
class qam_decider
{
public:
    qam_decider(const link_spec& link, const spatial_format& format);

    /*!
     * `signals` is overwritten. `amplitudes` are the samples' sizes, for the sign loop.
     * `points` are [symbol][point], before slicing, and `bits` are theirs, packed.
     */
    void decide(sample_rows& signals, const float* amplitudes, size_t symbols, cf32* points,
                std::uint8_t* bits);

private:
    void prepare_signal(float* signal, size_t symbols) const;
    void slice(sample_rows& signals, size_t symbols, cf32* points, std::uint8_t* bits);

    link_spec d_link;
    spatial_format d_format;
    constellation d_qam;
    demapper d_demapper;
    bipolar_ofdm d_ofdm;
};

} // namespace gr::vlc::dsp
