#include "dsp/coded/frame_code.h"

#include "dsp/common/hash.h"
#include "dsp/frame/sequences.h"
#include "dsp/qam/constellation.h"

#include <algorithm>

namespace gr::vlc::dsp {
namespace {

size_t if_coded(const link_spec& link, size_t size) { return link.code ? size : 0; }

// Written out because std::shuffle differs between libraries.
void interleave(std::vector<std::uint32_t>& places)
{
    for (size_t n = places.size(); n > 1; --n) {
        const std::uint64_t draw = splitmix64(static_cast<std::uint64_t>(sequence::interleaver), n);
        std::swap(places[n - 1], places[draw % n]);
    }
}

} // namespace

bit_places::bit_places(const link_spec& link)
{
    const frame_layout layout(validated(link));
    if (!link.code) {
        return;
    }
    for (std::uint32_t bit = 0; bit < layout.channel_bits; ++bit) {
        const bool is_coded = bit % layout.symbol_bits >= layout.uncoded_bits;
        (is_coded ? coded : uncoded).push_back(bit);
    }
    coded.resize(layout.codewords * link.code->length());
    if (link.interleave) {
        interleave(coded);
    }
}

frame_encoder::frame_encoder(const link_spec& link)
    : d_code(link.code),
      d_layout(validated(link)),
      d_places(link),
      d_payload(if_coded(link, d_layout.frame_bits)),
      d_codeword(d_code ? d_code->length() : 0),
      d_channel(if_coded(link, d_layout.channel_bits)),
      d_packed(ceil_div(d_channel.size(), 8))
{
    // What no codeword fills must still look like data.
    for (size_t n = 0; n < d_channel.size(); ++n) {
        d_channel[n] = splitmix64(static_cast<std::uint64_t>(sequence::filler), n) & 1;
    }
}

const std::uint8_t* frame_encoder::encode(const std::uint8_t* payload)
{
    if (!d_code) {
        return payload;
    }
    unpack_bits(payload, d_payload.size(), d_payload.data());
    const std::uint8_t* next = d_payload.data();
    const std::uint32_t* place = d_places.coded.data();
    for (size_t word = 0; word < d_layout.codewords; ++word, next += d_code->info_bits()) {
        d_code->encode(next, d_codeword.data());
        for (const std::uint8_t bit : d_codeword) {
            d_channel[*place++] = bit;
        }
    }
    for (const std::uint32_t uncoded : d_places.uncoded) {
        d_channel[uncoded] = *next++;
    }
    pack_bits(d_channel.data(), d_channel.size(), d_packed.data());
    return d_packed.data();
}

frame_decoder::frame_decoder(const link_spec& link)
    : d_link(validated(link)),
      d_layout(link),
      d_places(link),
      d_decoder(link.code ? make_ldpc_decoder(link.code, link.decoder, d_layout.codewords)
                          : nullptr),
      d_decisions(if_coded(link, ceil_div(d_layout.channel_bits, 8))),
      d_revised(d_decisions),
      d_channel_bits(if_coded(link, d_layout.channel_bits)),
      d_payload_bits(if_coded(link, d_layout.frame_bits)),
      d_unsolved(link.data_symbols),
      d_channel_llrs(d_channel_bits.size()),
      d_channel_priors(d_channel_bits.size()),
      d_llrs(d_places.coded.size()),
      d_posterior(d_llrs),
      d_extrinsic(d_llrs)
{
}

bool frame_decoder::mark_unsolved_symbols()
{
    const size_t length = d_link.code->length();
    std::fill(d_unsolved.begin(), d_unsolved.end(), 0);
    bool any = false;
    for (size_t word = 0; word < d_layout.codewords; ++word) {
        if (!d_decoder->is_solved(word)) {
            any = true;
            for (size_t n = word * length; n < (word + 1) * length; ++n) {
                d_unsolved[d_places.coded[n] / d_layout.symbol_bits] = 1;
            }
        }
    }
    return any;
}

void frame_decoder::iterate(soft_demodulator& soft)
{
    const std::vector<std::uint32_t>& places = d_places.coded;
    const bool feeds_back = soft.uses_priors() && d_link.passes > 1;
    std::fill(d_unsolved.begin(), d_unsolved.end(), 1);
    d_decoder->start();
    for (size_t pass = 0; pass < d_link.passes; ++pass) {
        if (pass == 0 || feeds_back) {
            soft.demap(pass == 0 ? nullptr : d_channel_priors.data(), d_unsolved.data(),
                       d_channel_llrs.data());
            std::transform(places.begin(), places.end(), d_llrs.begin(),
                           [&](std::uint32_t place) { return d_channel_llrs[place]; });
        }
        if (pass > 0 && !d_link.keep_messages) {
            d_decoder->clear_messages();
        }
        d_decoder->decode(d_llrs.data(), d_layout.codewords, d_link.iterations, true,
                          d_posterior.data(), feeds_back ? d_extrinsic.data() : nullptr);
        if (!mark_unsolved_symbols()) {
            return;
        }
        for (size_t n = 0; feeds_back && n < places.size(); ++n) {
            d_channel_priors[places[n]] = d_extrinsic[n];
        }
    }
}

void frame_decoder::read_uncoded(soft_demodulator& soft, std::uint8_t* bits)
{
    unpack_bits(d_decisions.data(), d_channel_bits.size(), d_channel_bits.data());
    for (size_t n = 0; n < d_places.coded.size(); ++n) {
        d_channel_bits[d_places.coded[n]] = d_posterior[n] < 0 ? 1 : 0;
    }
    pack_bits(d_channel_bits.data(), d_channel_bits.size(), d_revised.data());
    std::vector<std::uint8_t>& is_sure = d_unsolved;
    std::transform(is_sure.begin(), is_sure.end(), is_sure.begin(), std::logical_not<>());
    soft.revise(is_sure.data(), d_revised.data());
    unpack_bits(d_revised.data(), d_channel_bits.size(), d_channel_bits.data());
    std::transform(d_places.uncoded.begin(), d_places.uncoded.end(), bits,
                   [&](std::uint32_t place) { return d_channel_bits[place]; });
}

void frame_decoder::finish(soft_demodulator* soft, std::uint8_t* payload)
{
    if (!d_link.code) {
        return;
    }
    iterate(*soft);
    std::uint8_t* next = d_payload_bits.data();
    for (size_t at = 0; at < d_posterior.size(); at += d_link.code->length()) {
        for (const std::uint32_t position : d_link.code->info_positions()) {
            *next++ = d_posterior[at + position] < 0 ? 1 : 0;
        }
    }
    if (!d_places.uncoded.empty()) {
        read_uncoded(*soft, next);
    }
    pack_bits(d_payload_bits.data(), d_payload_bits.size(), payload);
}

} // namespace gr::vlc::dsp
