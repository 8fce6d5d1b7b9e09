#pragma once

#include "dsp/modem/plan_book.h"
#include "dsp/modem/stages.h"
#include "dsp/sync/synchronizer.h"

namespace gr::vlc::dsp {

//! From samples to decided bits, a frame at a time: next(), then decode().
class receiver
{
public:
    //! What decode() gives beside the bits. Null means not wanted.
    struct extras {
        cf32* soft_points = nullptr;   //!< [OFDM symbol][slot]
        float* error_energy = nullptr; //!< [slot], added to; for EVM
    };

    receiver(const link_spec& link, double input_rate_hz);

    plan_book& plans() { return d_plans; }
    synchronizer& sync() { return d_sync; }
    const synchronizer& sync() const { return d_sync; }

    //! Finds the next frame and estimates its channel. Null once the source is used up.
    const synced_frame* next(sample_source& source);

    const channel_estimate& channel() const { return d_estimator.latest(); }

    //! False if the frame needs another link or plan: plans().refusal() says which.
    bool decode(const extras& wanted);

    //! The packed test pattern as decided, or the user's bytes.
    const std::vector<std::uint8_t>& payload() const { return d_payload; }
    const std::vector<float>& gains() const { return d_stages.gains(); }

private:
    link_spec d_link;
    frame_layout d_layout;
    synchronizer d_sync;
    ofdm d_ofdm;
    channel_estimator d_estimator;
    plan_book d_plans;
    decoding_stages d_stages;
    encoding_stages d_reference; //!< remakes what was sent, for EVM alone
    std::vector<cf32> d_pilots;
    std::vector<std::uint8_t> d_pattern;
    std::vector<std::uint8_t> d_payload;

    const synced_frame* d_frame = nullptr;
    std::shared_ptr<const plan> d_plan;
};

} // namespace gr::vlc::dsp
