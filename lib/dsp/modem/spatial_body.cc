#include "dsp/modem/body.h"
#include "dsp/spatial/demodulator.h"
#include "dsp/spatial/equaliser.h"

namespace gr::vlc::dsp {
namespace {

class encoder : public body_encoder
{
public:
    explicit encoder(const link_spec& link) : d_link(link), d_modulator(link) {}

    // Only the untrained plan passes, and it changes nothing.
    void set_plan(const plan& chosen) override { chosen.validate(d_link); }

    void encode(const std::uint8_t* frame_bits, float* const* leds) override
    {
        d_modulator.send(frame_bits, d_link.data_symbols, leds);
    }

private:
    link_spec d_link;
    spatial_modulator d_modulator;
};

class decoder : public body_decoder
{
public:
    decoder(const link_spec& link, size_t oversampling)
        : d_link(link), d_equaliser(link, oversampling), d_demodulator(link), d_reference(link)
    {
    }

    void set_plan(const plan& chosen) override { chosen.validate(d_link); }
    void estimate(const float* const* body) override { d_equaliser.estimate(body); }
    const channel_estimate& channel() const override { return d_equaliser.channel(); }
    soft_demodulator* soft() override { return d_demodulator.soft(); }
    const std::vector<float>& gains() const override { return d_equaliser.gains(); }

    void decode(const float* const* body, std::uint8_t* frame_bits, const std::uint8_t* sent_bits,
                const extras& wanted) override
    {
        const spatial_format& format = d_demodulator.format();
        sample_rows& input = d_demodulator.input();
        d_demodulator.set_channel(d_equaliser.flat());
        for_each_tile(d_link.data_symbols, [&](size_t first, size_t symbols) {
            for_each_tile(symbols * format.blocks, [&](size_t block, size_t blocks) {
                d_equaliser.equalise(body, first * format.blocks + block, blocks,
                                     input[0] + block * d_link.fft_size, input.stride());
            });
            d_demodulator.decode(first, symbols, frame_bits);
            const cf32* points = d_demodulator.points();
            if (wanted.soft_points != nullptr) {
                std::copy_n(points, symbols * format.points,
                            wanted.soft_points + first * format.points);
            }
            if (wanted.error_energy != nullptr) {
                d_reference.modulate(sent_bits, first, symbols);
                for (size_t at = 0; at < symbols * format.points; at += format.points) {
                    for (size_t n = 0; n < format.points; ++n) {
                        wanted.error_energy[n] +=
                            std::norm(points[at + n] - d_reference.points()[at + n]);
                    }
                }
            }
        });
    }

private:
    link_spec d_link;
    fullband_equaliser d_equaliser;
    spatial_demodulator d_demodulator;
    spatial_modulator d_reference; //!< remakes what was sent, for EVM alone
};

} // namespace

std::unique_ptr<body_encoder> spatial_encoder(const link_spec& link)
{
    return std::make_unique<encoder>(link);
}

std::unique_ptr<body_decoder> spatial_decoder(const link_spec& link, size_t oversampling)
{
    return std::make_unique<decoder>(link, oversampling);
}

} // namespace gr::vlc::dsp
