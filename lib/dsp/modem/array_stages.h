#pragma once

#include "dsp/modem/stages.h"

namespace gr::vlc::dsp {

/*!
 * Values laid out [channel][OFDM symbol][subcarrier], where a channel is a stream, an LED
 * or a detector. Each channel has its own start, as a block's ports do.
 */
template <typename Value>
struct grid {
    std::array<Value*, max_detectors> channels{};
    size_t symbol_stride = 0;

    //! Channels that begin `channel_stride` values apart in one array.
    static grid within(Value* values, size_t count, size_t channel_stride, size_t symbol_stride)
    {
        grid made{ {}, symbol_stride };
        for (size_t channel = 0; channel < count; ++channel) {
            made.channels[channel] = values + channel * channel_stride;
        }
        return made;
    }
};

//! The stages one by one on plain arrays, for the small blocks and for NumPy.
class array_stages
{
public:
    using input = grid<const cf32>;
    using output = grid<cf32>;

    //! It starts with the untrained plan and equal gains.
    explicit array_stages(const link_spec& link);

    const link_spec& link() const { return d_link; }

    void set_plan(const plan& chosen);
    void set_channel(const channel_estimate& channel);
    void set_gains(const std::vector<float>& gains);

    //! Of the channel last set.
    const std::vector<float>& combiner_gains() const { return d_combiner.gains(); }

    void encode(const input& points, size_t symbols, const output& coded);
    void precode(const input& streams, size_t symbols, const output& leds);
    void combine(const input& detectors, size_t symbols, const output& streams);
    void decode(const input& equalised, size_t symbols, const output& points);

private:
    template <typename Stage>
    void run(const input& in, size_t inputs, size_t symbols, const output& out, size_t outputs,
             const Stage& stage);

    link_spec d_link;
    plan d_plan;
    combiner d_combiner;
    pairwise_decoder d_decoder;
    tile d_in;
    tile d_out;
};

} // namespace gr::vlc::dsp
