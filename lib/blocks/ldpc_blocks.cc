#include <gnuradio/vlc/ldpc_blocks.h>

#include "blocks/batch_block.h"
#include "dsp/coded/frame_code.h"
#include "dsp/mimo/planner.h"
#include "dsp/pairwise/soft_decoder.h"

namespace gr::vlc {
namespace {

using namespace blocks;

dsp::frame_layout coded_layout(const link_spec& link)
{
    dsp::require(link.code != nullptr,
                 "this block is for links with a [coding] section, such as the preset dpwc-ldpc");
    return dsp::frame_layout(dsp::validated(link));
}

port_shape payload_bits(const link_spec& link)
{
    return ports_of<std::uint8_t>(1, coded_layout(link).frame_bits);
}

template <typename Item>
port_shape channel_bits(const link_spec& link)
{
    return ports_of<Item>(1, coded_layout(link).channel_bits);
}

port_shape stream_slots(const link_spec& link)
{
    return ports_of<dsp::cf32>(dsp::validated_precoded(link).streams,
                               link.data_symbols * link.used_subcarriers);
}

class ldpc_encoder_impl : public ldpc_encoder, public fixed_batch_block
{
public:
    explicit ldpc_encoder_impl(const link_spec& link)
        : gr::block("ldpc_encoder", payload_bits(link).signature(),
                    channel_bits<std::uint8_t>(link).signature()),
          fixed_batch_block(payload_bits(link), channel_bits<std::uint8_t>(link)),
          d_encoder(link),
          d_packed(coded_layout(link).packed_bytes())
    {
    }

private:
    void process(const pmt::pmt_t& tag) override
    {
        dsp::require(pmt::is_null(entry(tag, names().encoded)),
                     "these bits are already encoded; a link takes one LDPC Encoder");
        dsp::pack_bits(input().port<std::uint8_t>(0), input().shape().items, d_packed.data());
        dsp::unpack_bits(d_encoder.encode(d_packed.data()), output().shape().items,
                         output().port<std::uint8_t>(0));
        emit(pmt::is_dict(tag) ? with_new(tag, names().encoded, pmt::PMT_T) : tag);
    }

    dsp::frame_encoder d_encoder;
    std::vector<std::uint8_t> d_packed;
};

class pairwise_soft_decoder_impl : public pairwise_soft_decoder, public fixed_batch_block
{
public:
    explicit pairwise_soft_decoder_impl(const link_spec& link)
        : gr::block("pairwise_soft_decoder", stream_slots(link).signature(),
                    channel_bits<float>(link).signature()),
          fixed_batch_block(stream_slots(link), channel_bits<float>(link)),
          d_link(link),
          d_decoder(link),
          d_slots(link.streams * link.used_subcarriers)
    {
        d_decoder.set_plan(dsp::untrained_plan(link));
    }

private:
    void follow(const pmt::pmt_t& tag)
    {
        if (const pmt::pmt_t message = entry(tag, names().plan); message != d_plan) {
            const plan chosen =
                pmt::is_null(message) ? dsp::untrained_plan(d_link) : plan_of(message);
            chosen.validate(d_link);
            d_decoder.set_plan(chosen);
            d_plan = message;
        }
        const pmt::pmt_t gains = entry(tag, names().gains);
        size_t count = 0;
        const float* values =
            pmt::is_f32vector(gains) ? pmt::f32vector_elements(gains, count) : nullptr;
        dsp::require(
            count == d_link.streams * d_link.used_subcarriers,
            "LLRs need each slot's SNR; put an SVD Combiner of this link before this block");
        d_decoder.set_gains(values);
    }

    void process(const pmt::pmt_t& tag) override
    {
        follow(tag);
        const size_t used = d_link.used_subcarriers;
        dsp::for_each_tile(d_link.data_symbols, [&](size_t first, size_t symbols) {
            for (size_t stream = 0; stream < d_link.streams; ++stream) {
                d_slots.load(stream * used, used, input().port<dsp::cf32>(stream) + first * used,
                             used, symbols);
            }
            d_decoder.decode(d_slots, symbols,
                             output().port<float>(0) + first * d_decoder.symbol_bits());
        });
        emit(tag);
    }

    link_spec d_link;
    dsp::pairwise_soft_decoder d_decoder;
    dsp::tile d_slots;
    pmt::pmt_t d_plan = pmt::PMT_NIL;
};

class ldpc_decoder_impl : public ldpc_decoder, public fixed_batch_block, dsp::soft_demodulator
{
public:
    explicit ldpc_decoder_impl(const link_spec& link)
        : gr::block("ldpc_decoder", channel_bits<float>(link).signature(),
                    payload_bits(link).signature()),
          fixed_batch_block(channel_bits<float>(link), payload_bits(link)),
          d_decoder(link),
          d_signs(coded_layout(link).channel_bits),
          d_packed(coded_layout(link).packed_bytes())
    {
    }

private:
    void demap(const float* /*priors*/, const std::uint8_t* /*wanted*/, float* llrs) override
    {
        std::copy_n(input().port<float>(0), d_signs.size(), llrs);
    }

    void process(const pmt::pmt_t& tag) override
    {
        const float* llrs = input().port<float>(0);
        std::transform(llrs, llrs + d_signs.size(), d_signs.begin(),
                       [](float llr) { return llr < 0; });
        dsp::pack_bits(d_signs.data(), d_signs.size(), d_decoder.decisions_for(d_packed.data()));
        d_decoder.finish(this, d_packed.data());
        dsp::unpack_bits(d_packed.data(), output().shape().items, output().port<std::uint8_t>(0));
        emit(with_decisions(tag, d_decoder.decisions()));
    }

    dsp::frame_decoder d_decoder;
    std::vector<std::uint8_t> d_signs;
    std::vector<std::uint8_t> d_packed;
};

} // namespace

std::shared_ptr<ldpc_encoder> ldpc_encoder::make(const link_spec& link)
{
    return gnuradio::make_block_sptr<ldpc_encoder_impl>(link);
}

std::shared_ptr<pairwise_soft_decoder> pairwise_soft_decoder::make(const link_spec& link)
{
    return gnuradio::make_block_sptr<pairwise_soft_decoder_impl>(link);
}

std::shared_ptr<ldpc_decoder> ldpc_decoder::make(const link_spec& link)
{
    return gnuradio::make_block_sptr<ldpc_decoder_impl>(link);
}

} // namespace gr::vlc
