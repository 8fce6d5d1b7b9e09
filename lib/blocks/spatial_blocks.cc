#include <gnuradio/vlc/spatial_blocks.h>

#include "blocks/batch_block.h"
#include "dsp/coded/frame_code.h"
#include "dsp/modem/plan_book.h"
#include "dsp/spatial/demodulator.h"
#include "dsp/spatial/equaliser.h"

namespace gr::vlc {
namespace {

using namespace blocks;

dsp::frame_layout layout_of(const link_spec& link)
{
    return dsp::frame_layout(dsp::validated_spatial(link));
}

port_shape frame_bits(const link_spec& link)
{
    return ports_of<std::uint8_t>(1, layout_of(link).frame_bits);
}

port_shape channel_bits(const link_spec& link)
{
    return ports_of<std::uint8_t>(1, layout_of(link).channel_bits);
}

port_shape drive_samples(const link_spec& link)
{
    return ports_of<float>(link.leds, layout_of(link).data_blocks * layout_of(link).symbol_length *
                                          link.oversampling);
}

port_shape flat_samples(const link_spec& link)
{
    return ports_of<float>(link.detectors, layout_of(link).data_blocks * link.fft_size);
}

class led_modulator_impl : public led_modulator, public fixed_batch_block
{
public:
    explicit led_modulator_impl(const link_spec& link)
        : gr::block("led_modulator", channel_bits(link).signature(),
                    drive_samples(link).signature()),
          fixed_batch_block(channel_bits(link), drive_samples(link)),
          d_symbols(link.data_symbols),
          d_modulator(link),
          d_packed(dsp::ceil_div(layout_of(link).channel_bits, 8))
    {
    }

private:
    void process(const pmt::pmt_t& tag) override
    {
        dsp::pack_bits(input().port<std::uint8_t>(0), input().shape().items, d_packed.data());
        d_modulator.send(d_packed.data(), d_symbols, output().all<float>().data());
        emit(tag);
    }

    size_t d_symbols;
    dsp::spatial_modulator d_modulator;
    std::vector<std::uint8_t> d_packed;
};

class fullband_equalizer_impl : public fullband_equalizer, public fixed_batch_block
{
public:
    fullband_equalizer_impl(const link_spec& link, size_t oversampling)
        : gr::block("fullband_equalizer", flat_samples(link).signature(),
                    flat_samples(link).signature()),
          fixed_batch_block(
              ports_of<float>(link.detectors, layout_of(link).body_length * oversampling),
              flat_samples(link)),
          d_link(link),
          d_own(dsp::first_header(link)),
          d_oversampling(oversampling),
          d_refusals(link),
          d_equaliser(link, oversampling),
          d_rows(link.detectors, link.fft_size)
    {
    }

private:
    void process(const pmt::pmt_t& tag) override
    {
        dsp::require(count_of(tag, names().oversampling) == d_oversampling,
                     "feed this block from a synchroniser, and give it that block's oversampling");
        if (const dsp::frame_header header = header_of(tag, d_own); !d_refusals.find(header)) {
            ++d_refused;
            complain(d_refusals.refusal(header));
            return;
        }
        const auto body = input().all<const float>();
        const size_t size = d_link.fft_size;
        d_equaliser.estimate(body.data());
        dsp::for_each_tile(output().shape().items / size, [&](size_t first, size_t blocks) {
            d_equaliser.equalise(body.data(), first, blocks, d_rows[0], d_rows.stride());
            for (size_t d = 0; d < d_link.detectors; ++d) {
                std::copy_n(d_rows[d], blocks * size, output().port<float>(d) + first * size);
            }
        });
        const dsp::flat_channel& flat = d_equaliser.flat();
        const std::vector<float>& gains = d_equaliser.gains();
        pmt::pmt_t out =
            with_new(tag, names().flat_gains, pmt::init_f64vector(flat.gains.size(), flat.gains));
        out = with_new(out, names().offset_variance, pmt::from_double(flat.offset_variance));
        out = with_new(out, names().bin_noise,
                       pmt::init_f64vector(flat.bin_noise.size(), flat.bin_noise));
        out = with_new(out, names().gains, pmt::init_f32vector(gains.size(), gains));
        emit(with_count(out, names().refused, d_refused));
    }

    link_spec d_link;
    dsp::frame_header d_own;
    size_t d_oversampling;
    dsp::plan_book d_refusals;
    dsp::fullband_equaliser d_equaliser;
    dsp::sample_rows d_rows;
    std::uint64_t d_refused = 0;
};

class led_detector_impl : public led_detector, public fixed_batch_block
{
public:
    explicit led_detector_impl(const link_spec& link)
        : gr::block("led_detector", flat_samples(link).signature(),
                    io_signature::makev(1, 2, { 1, sizeof(float) })),
          fixed_batch_block(flat_samples(link), frame_bits(link)),
          d_link(link),
          d_demodulator(link),
          d_decoder(link),
          d_packed(layout_of(link).packed_bytes()),
          d_llrs(link.data_symbols * layout_of(link).index_bits)
    {
    }

    bool check_topology(int /*inputs*/, int outputs) override
    {
        d_wants_llrs = outputs > 1;
        dsp::require(!d_wants_llrs ||
                         (d_link.detector == spatial_detector::mmse && !d_llrs.empty()),
                     "index LLRs need i-ndc with spatial.detector = mmse");
        return true;
    }

private:
    void process(const pmt::pmt_t& tag) override
    {
        const pmt::pmt_t gains = entry(tag, names().flat_gains);
        dsp::require(pmt::is_f64vector(gains),
                     "a frame has no channel; put a Full-Band Equalizer before this block");
        const pmt::pmt_t bin_noise = entry(tag, names().bin_noise);
        d_demodulator.set_channel(
            { pmt::f64vector_elements(gains), pmt::to_double(entry(tag, names().offset_variance)),
              pmt::is_f64vector(bin_noise) ? pmt::f64vector_elements(bin_noise)
                                           : std::vector<double>() });
        const size_t length = d_demodulator.format().blocks * d_link.fft_size;
        dsp::for_each_tile(d_link.data_symbols, [&](size_t first, size_t symbols) {
            for (size_t d = 0; d < d_link.detectors; ++d) {
                std::copy_n(input().port<float>(d) + first * length, symbols * length,
                            d_demodulator.input()[d]);
            }
            d_demodulator.decode(first, symbols, d_decoder.decisions_for(d_packed.data()));
            if (d_wants_llrs) {
                d_demodulator.index_llrs(symbols,
                                         &d_llrs[first * d_llrs.size() / d_link.data_symbols]);
            }
        });
        d_decoder.finish(d_demodulator.soft(), d_packed.data());
        dsp::unpack_bits(d_packed.data(), output().shape().items, output().port<std::uint8_t>(0));
        emit(with_decisions(tag, d_decoder.decisions()));
        if (d_wants_llrs) {
            emit_extra(d_llrs.data(), d_llrs.size(), sizeof(float));
        }
    }

    link_spec d_link;
    dsp::spatial_demodulator d_demodulator;
    dsp::frame_decoder d_decoder;
    std::vector<std::uint8_t> d_packed;
    std::vector<float> d_llrs;
    bool d_wants_llrs = false;
};

} // namespace

std::shared_ptr<led_modulator> led_modulator::make(const link_spec& link)
{
    return gnuradio::make_block_sptr<led_modulator_impl>(link);
}

std::shared_ptr<fullband_equalizer> fullband_equalizer::make(const link_spec& link,
                                                             size_t oversampling)
{
    dsp::require_range("the equaliser's oversampling", oversampling, 1, 2);
    return gnuradio::make_block_sptr<fullband_equalizer_impl>(link, oversampling);
}

std::shared_ptr<led_detector> led_detector::make(const link_spec& link)
{
    return gnuradio::make_block_sptr<led_detector_impl>(link);
}

} // namespace gr::vlc
