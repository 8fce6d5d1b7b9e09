#include "dsp/coded/spatial_soft.h"
#include "dsp/frame/layout.h"
#include "dsp/ldpc/code.h"
#include "dsp/spatial/lit_led.h"
#include "dsp/spatial/pair_detector.h"
#include "dsp/spatial/qam_decider.h"

#include <cmath>

namespace gr::vlc::dsp {
namespace {

bool bit_at(const std::uint8_t* bits, size_t at) { return (bits[at / 8] >> (7 - at % 8) & 1) != 0; }

void set_bit(std::uint8_t* bits, size_t at, bool value)
{
    const unsigned mask = 0x80U >> (at % 8);
    bits[at / 8] = static_cast<std::uint8_t>((bits[at / 8] & ~mask) | (value ? mask : 0));
}

class ci_ndc_demodulator : public spatial_soft_demodulator
{
public:
    explicit ci_ndc_demodulator(const link_spec& link)
        : d_link(link),
          d_format(link),
          d_layout(link),
          d_channel(link, d_format),
          d_pair_detector(link, d_format),
          d_decider(link, d_format),
          d_pair_of_led(link.leds),
          d_tiles(ceil_div(link.data_symbols, tile::width),
                  sample_rows(link.detectors, link.fft_size)),
          d_llrs(link.data_symbols * d_layout.index_bits),
          d_decisions(link.hard_index_bits ? d_llrs.size() : 0),
          d_signals(link.leds, link.fft_size),
          d_lit(2, link.fft_size),
          d_tile_llrs(d_format.index_width, link.fft_size),
          d_pairs(tile::width * link.fft_size),
          d_points(tile::width * d_format.points),
          d_point_bits(tile::width * d_layout.uncoded_bits / 8)
    {
        for (size_t slot = 0; slot < link.leds; ++slot) {
            d_pair_of_led[d_format.led_of_slot[slot]] = slot / 2;
        }
    }

    void set_channel(const flat_channel& channel) override
    {
        d_channel.set(channel, false);
        d_pair_detector.set_channel(channel);
    }

    void keep(const sample_rows& samples, size_t first, size_t symbols) override
    {
        sample_rows& kept = d_tiles[first / tile::width];
        const size_t count = symbols * d_link.fft_size;
        remove_offsets(samples, count, kept);
        const received_samples block{ kept[0], kept.stride(), count };
        paired_mmse(d_channel.leds(), d_format.led_of_slot, block, d_signals[0], d_tile_llrs[0]);
        const size_t width = d_format.index_width;
        const size_t start = first * d_layout.index_bits;
        for (size_t bit = 0; bit < width; ++bit) {
            for (size_t n = 0; n < count; ++n) {
                const float llr = d_tile_llrs[bit][n];
                d_llrs[start + n * width + bit] = std::isfinite(llr) ? llr : 0;
            }
        }
        if (d_link.hard_index_bits) {
            decide_index_bits(block, start);
        }
    }

    void demap(const float* /*priors*/, const std::uint8_t* /*wanted*/, float* llrs) override
    {
        const size_t count = d_layout.index_bits;
        const per_channel size = d_link.hard_index_bits ? hard_llr_sizes() : per_channel{};
        for (size_t symbol = 0; symbol < d_link.data_symbols; ++symbol) {
            float* out = llrs + symbol * d_layout.symbol_bits + d_layout.uncoded_bits;
            if (!d_link.hard_index_bits) {
                std::copy_n(&d_llrs[symbol * count], count, out);
                continue;
            }
            for (size_t n = 0; n < count; ++n) {
                const float llr = size[n % d_format.index_width];
                out[n] = d_decisions[symbol * count + n] != 0 ? -llr : llr;
            }
        }
    }

    void revise(const std::uint8_t* is_sure, std::uint8_t* channel_bits) override
    {
        if (!d_link.index_feedback) {
            return;
        }
        // Past the last codeword, index bits are only the detector's own guesses.
        const size_t covered = d_layout.codewords * d_link.code->length() / d_layout.index_bits;
        const size_t qam_bits = d_layout.uncoded_bits;
        for_each_tile(covered, [&](size_t first, size_t symbols) {
            const sample_rows& kept = d_tiles[first / tile::width];
            read_pairs(channel_bits, first, symbols);
            d_pair_detector.detect({ kept[0], kept.stride(), symbols * d_link.fft_size },
                                   d_pairs.data(), d_signals[0], d_lit[1]);
            d_decider.decide(d_signals, d_lit[1], symbols, d_points.data(), d_point_bits.data());
            for (size_t t = 0; t < symbols; ++t) {
                for (size_t n = 0; is_sure[first + t] != 0 && n < qam_bits; ++n) {
                    set_bit(channel_bits, (first + t) * d_layout.symbol_bits + n,
                            bit_at(d_point_bits.data(), t * qam_bits + n));
                }
            }
        });
    }

private:
    void remove_offsets(const sample_rows& samples, size_t count, sample_rows& kept)
    {
        const size_t size = d_link.fft_size;
        for (size_t at = 0; at < count; at += size) {
            received_samples block{ samples[0] + at, samples.stride(), size };
            d_channel.fit_offset(block, { d_lit[0], d_lit[1] });
            for (size_t d = 0; d < d_link.detectors; ++d) {
                std::transform(samples[d] + at, samples[d] + at + size, kept[d] + at,
                               [offset = block.offset[d]](float y) { return y - offset; });
            }
        }
    }

    void decide_index_bits(const received_samples& block, size_t start)
    {
        const size_t width = d_format.index_width;
        if (d_link.detector == spatial_detector::mmse) {
            std::transform(&d_llrs[start], &d_llrs[start] + block.count * width,
                           &d_decisions[start], [](float llr) { return llr < 0; });
            return;
        }
        find_lit_led(d_link.detector, d_channel.leds(), {}, block, d_signals[0],
                     { d_lit[0], d_lit[1] });
        for (size_t n = 0; n < block.count; ++n) {
            const size_t pair = d_pair_of_led[static_cast<size_t>(d_lit[0][n])];
            for (size_t bit = 0; bit < width; ++bit) {
                d_decisions[start + n * width + bit] = pair >> (width - 1 - bit) & 1;
            }
        }
    }

    /*
     * Each of a sample's index bits sees a binary symmetric channel. Its crossover is the
     * frame's mean chance, given the channel, that the decision is wrong: this holds for any
     * detector and any layout of LEDs, as no closed form does.
     */
    per_channel hard_llr_sizes() const
    {
        const size_t width = d_format.index_width;
        per_channel size{};
        for (size_t bit = 0; bit < width; ++bit) {
            double wrong = 0.5;
            double total = 1;
            for (size_t n = bit; n < d_llrs.size(); n += width, ++total) {
                wrong += 1 / (1 + std::exp(d_decisions[n] != 0 ? -d_llrs[n] : d_llrs[n]));
            }
            // Never zero or less, which would drop or invert the decisions.
            size[bit] = static_cast<float>(std::max(std::log((total - wrong) / wrong), 0.01));
        }
        return size;
    }

    void read_pairs(const std::uint8_t* channel_bits, size_t first, size_t symbols)
    {
        std::int32_t* pair = d_pairs.data();
        for (size_t symbol = first; symbol < first + symbols; ++symbol) {
            size_t at = symbol * d_layout.symbol_bits + d_layout.uncoded_bits;
            for (size_t n = 0; n < d_link.fft_size; ++n, ++pair) {
                *pair = 0;
                for (size_t bit = 0; bit < d_format.index_width; ++bit) {
                    *pair = 2 * *pair + (bit_at(channel_bits, at++) ? 1 : 0);
                }
            }
        }
    }

    link_spec d_link;
    spatial_format d_format;
    frame_layout d_layout;
    channel_geometry d_channel;
    pair_detector d_pair_detector;
    qam_decider d_decider;
    std::vector<size_t> d_pair_of_led;

    // Of the whole frame.
    std::vector<sample_rows> d_tiles; //!< less each block's offset
    std::vector<float> d_llrs;        //!< [symbol][sample][index bit], like the next
    std::vector<std::uint8_t> d_decisions;

    // Of one tile.
    sample_rows d_signals;
    sample_rows d_lit; //!< the LED, and its amplitude
    sample_rows d_tile_llrs;
    std::vector<std::int32_t> d_pairs;
    std::vector<cf32> d_points;
    std::vector<std::uint8_t> d_point_bits;
};

} // namespace

std::unique_ptr<spatial_soft_demodulator> index_demodulator(const link_spec& link)
{
    return std::make_unique<ci_ndc_demodulator>(link);
}

} // namespace gr::vlc::dsp
