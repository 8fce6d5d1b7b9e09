#pragma once

#include "dsp/coded/soft_demodulator.h"
#include "dsp/mimo/estimator.h"

#include <gnuradio/vlc/plan.h>

#include <memory>

// The part of the modem that differs between schemes: what lies between a frame's bits
// and the samples of its body.
namespace gr::vlc::dsp {

class body_encoder
{
public:
    virtual ~body_encoder() = default;

    virtual void set_plan(const plan& chosen) = 0;

    //! Writes each LED's data symbols, before bias and clipping.
    virtual void encode(const std::uint8_t* frame_bits, float* const* leds) = 0;
};

class body_decoder
{
public:
    //! What decode() gives beside the bits. Null means not wanted.
    struct extras {
        cf32* soft_points = nullptr;   //!< [symbol][slot]
        float* error_energy = nullptr; //!< [slot], added to; for EVM
    };

    virtual ~body_decoder() = default;

    virtual void set_plan(const plan& chosen) = 0;
    virtual void estimate(const float* const* body) = 0;
    virtual const channel_estimate& channel() const = 0;

    //! `sent_bits` serve for the error energy alone, and may be `frame_bits`.
    virtual void decode(const float* const* body, std::uint8_t* frame_bits,
                        const std::uint8_t* sent_bits, const extras& wanted) = 0;

    //! Holds the frame of the last decode(). Null for a link with no code.
    virtual soft_demodulator* soft() = 0;

    //! The root of each slot's SNR, [stream][subcarrier].
    virtual const std::vector<float>& gains() const = 0;
};

// `oversampling` is that of the body, from the synchroniser.
std::unique_ptr<body_encoder> precoded_encoder(const link_spec& link);
std::unique_ptr<body_decoder> precoded_decoder(const link_spec& link, size_t oversampling);
std::unique_ptr<body_encoder> spatial_encoder(const link_spec& link);
std::unique_ptr<body_decoder> spatial_decoder(const link_spec& link, size_t oversampling);

} // namespace gr::vlc::dsp
