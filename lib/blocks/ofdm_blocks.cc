#include <gnuradio/vlc/receive_blocks.h>
#include <gnuradio/vlc/transmit_blocks.h>

#include "blocks/batch_block.h"
#include "dsp/ofdm/hermitian.h"

namespace gr::vlc {
namespace {

using namespace blocks;
using dsp::cf32;

//! Applies one function to each OFDM symbol of each channel.
template <typename Interface, typename In, typename Out>
class symbol_block : public Interface, public fixed_batch_block
{
public:
    using conversion = std::function<void(const In*, Out*, const pmt::pmt_t& tag)>;

    symbol_block(const char* name, size_t channels, size_t items_in, size_t items_out,
                 conversion convert)
        : gr::block(name, ports_of<In>(checked_channels(channels), items_in).signature(),
                    ports_of<Out>(checked_channels(channels), items_out).signature()),
          fixed_batch_block(ports_of<In>(channels, items_in), ports_of<Out>(channels, items_out)),
          d_convert(std::move(convert))
    {
    }

private:
    void process(const pmt::pmt_t& tag) override
    {
        for (size_t port = 0; port < input().shape().ports; ++port) {
            d_convert(input().template port<In>(port), output().template port<Out>(port), tag);
        }
        emit(tag);
    }

    conversion d_convert;
};

dsp::band checked_band(size_t fft_size, size_t first_subcarrier, size_t used_subcarriers)
{
    const dsp::band bins{ fft_size, first_subcarrier, used_subcarriers };
    dsp::validate_band(bins);
    return bins;
}

} // namespace

std::shared_ptr<hermitian_mapper> hermitian_mapper::make(size_t fft_size, size_t used_subcarriers,
                                                         size_t first_subcarrier, size_t channels)
{
    const dsp::band bins = checked_band(fft_size, first_subcarrier, used_subcarriers);
    return gnuradio::make_block_sptr<symbol_block<hermitian_mapper, cf32, cf32>>(
        "hermitian_mapper", channels, bins.count, fft_size,
        [bins](const cf32* in, cf32* out, const pmt::pmt_t& /*tag*/) {
            dsp::hermitian_map(bins, in, 1, out);
        });
}

std::shared_ptr<hermitian_demapper> hermitian_demapper::make(size_t fft_size,
                                                             size_t used_subcarriers,
                                                             size_t first_subcarrier,
                                                             size_t channels)
{
    const dsp::band bins = checked_band(fft_size, first_subcarrier, used_subcarriers);
    return gnuradio::make_block_sptr<symbol_block<hermitian_demapper, cf32, cf32>>(
        "hermitian_demapper", channels, fft_size, bins.count,
        [bins](const cf32* in, cf32* out, const pmt::pmt_t& /*tag*/) {
            dsp::hermitian_demap(bins, in, 1, out);
        });
}

std::shared_ptr<ofdm_modulator> ofdm_modulator::make(size_t fft_size, size_t prefix_samples,
                                                     size_t oversampling, size_t channels)
{
    const auto ofdm = std::make_shared<dsp::spectrum_ofdm>(fft_size, oversampling, prefix_samples);
    return gnuradio::make_block_sptr<symbol_block<ofdm_modulator, cf32, float>>(
        "ofdm_modulator", channels, fft_size, ofdm->symbol_length(),
        [ofdm](const cf32* in, float* out, const pmt::pmt_t& /*tag*/) {
            ofdm->modulate(in, 1, out);
        });
}

std::shared_ptr<ofdm_demodulator> ofdm_demodulator::make(size_t fft_size, size_t prefix_samples,
                                                         size_t oversampling, size_t channels)
{
    const auto ofdm = std::make_shared<dsp::spectrum_ofdm>(fft_size, oversampling, prefix_samples);
    return gnuradio::make_block_sptr<symbol_block<ofdm_demodulator, float, cf32>>(
        "ofdm_demodulator", channels, ofdm->symbol_length(), fft_size,
        [ofdm, oversampling](const float* in, cf32* out, const pmt::pmt_t& tag) {
            const std::uint64_t given = count_of(tag, names().oversampling);
            dsp::require(given == 0 || given == oversampling,
                         "the synchroniser's output is oversampled by ", given,
                         ", but the OFDM demodulator's oversampling is ", oversampling,
                         "; make them agree");
            ofdm->demodulate(in, 1, out);
        });
}

} // namespace gr::vlc
