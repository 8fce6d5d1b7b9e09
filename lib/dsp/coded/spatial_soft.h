#pragma once

#include "dsp/coded/soft_demodulator.h"
#include "dsp/spatial/flat_channel.h"
#include "dsp/spatial/modulator.h"

#include <memory>

namespace gr::vlc::dsp {

class spatial_soft_demodulator : public soft_demodulator
{
public:
    virtual void set_channel(const flat_channel& channel) = 0;

    //! Takes the detectors' equalised samples for symbols `first` onwards of the frame.
    virtual void keep(const sample_rows& samples, size_t first, size_t symbols) = 0;
};

//! BICM-ID on DCO.
std::unique_ptr<spatial_soft_demodulator> clipped_demodulator(const link_spec& link);

//! CI-NDC: the index bits of I-NDC are the coded ones.
std::unique_ptr<spatial_soft_demodulator> index_demodulator(const link_spec& link);

} // namespace gr::vlc::dsp
