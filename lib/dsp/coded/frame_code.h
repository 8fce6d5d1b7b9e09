#pragma once

#include "dsp/coded/soft_demodulator.h"
#include "dsp/frame/layout.h"
#include "dsp/ldpc/decoder.h"

// Between a frame's payload and its channel bits, both packed. Without a code they are the same.
namespace gr::vlc::dsp {

//! Where a coded frame's bits lie among its channel bits.
struct bit_places {
    explicit bit_places(const link_spec& link);

    std::vector<std::uint32_t> coded;   //!< [codeword][bit]
    std::vector<std::uint32_t> uncoded; //!< they follow the codewords' part of the payload
};

class frame_encoder
{
public:
    explicit frame_encoder(const link_spec& link);

    //! Valid until the next call.
    const std::uint8_t* encode(const std::uint8_t* payload);

    const bit_places& places() const { return d_places; }

private:
    std::shared_ptr<const ldpc_code> d_code;
    frame_layout d_layout;
    bit_places d_places;
    std::vector<std::uint8_t> d_payload; //!< a bit a byte, like the next two
    std::vector<std::uint8_t> d_codeword;
    std::vector<std::uint8_t> d_channel;
    std::vector<std::uint8_t> d_packed;
};

class frame_decoder
{
public:
    explicit frame_decoder(const link_spec& link);

    //! Where the demodulator's own decisions must go before finish().
    std::uint8_t* decisions_for(std::uint8_t* payload)
    {
        return d_link.code ? d_decisions.data() : payload;
    }

    //! `soft` is null for a link with no code.
    void finish(soft_demodulator* soft, std::uint8_t* payload);

    //! The demodulator's own decisions. Empty for a link with no code.
    const std::vector<std::uint8_t>& decisions() const { return d_decisions; }

private:
    void iterate(soft_demodulator& soft);
    bool mark_unsolved_symbols();
    void read_uncoded(soft_demodulator& soft, std::uint8_t* bits);

    link_spec d_link;
    frame_layout d_layout;
    bit_places d_places;
    std::unique_ptr<ldpc_decoder> d_decoder;
    std::vector<std::uint8_t> d_decisions;
    std::vector<std::uint8_t> d_revised;
    std::vector<std::uint8_t> d_channel_bits; //!< a bit a byte, like the next
    std::vector<std::uint8_t> d_payload_bits;
    std::vector<std::uint8_t> d_unsolved; //!< [symbol]
    std::vector<float> d_channel_llrs;
    std::vector<float> d_channel_priors;
    std::vector<float> d_llrs; //!< [codeword][bit], like the next two
    std::vector<float> d_posterior;
    std::vector<float> d_extrinsic;
};

} // namespace gr::vlc::dsp
