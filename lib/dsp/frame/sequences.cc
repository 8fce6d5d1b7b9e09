#include "dsp/frame/sequences.h"

#include "dsp/common/hash.h"

#include <cmath>

namespace gr::vlc::dsp {

std::vector<cf32> qpsk_sequence(sequence name, size_t count)
{
    const float level = std::sqrt(0.5F);
    std::vector<cf32> values(count);
    for (size_t n = 0; n < count; ++n) {
        const std::uint64_t word = splitmix64(static_cast<std::uint64_t>(name), n);
        values[n] = { (word & 2) != 0 ? -level : level, (word & 1) != 0 ? -level : level };
    }
    return values;
}

std::vector<cf32> pilot_symbols(const link_spec& link)
{
    const frame_layout layout(link);
    const size_t symbols = 2 * layout.edge_pilots;
    const size_t used = link.used_subcarriers;
    const std::vector<cf32> base = qpsk_sequence(sequence::pilots, symbols * used);
    std::vector<cf32> pilots;
    for (size_t led = 0; led < link.leds; ++led) {
        for (size_t t = 0; t < symbols; ++t) {
            const size_t step = t % link.leds;
            const cf32 cover(std::polar<double>(layout.pilot_amplitude,
                                                2 * pi * static_cast<double>(led * step) /
                                                    static_cast<double>(link.leds)));
            for (size_t k = 0; k < used; ++k) {
                pilots.push_back(mul(cover, base[(t - step + led) * used + k]));
            }
        }
    }
    return pilots;
}

void prbs(std::uint32_t frame_number, size_t byte_count, std::uint8_t* bytes)
{
    const std::uint64_t word =
        splitmix64(static_cast<std::uint64_t>(sequence::payload), frame_number);
    std::uint64_t history = (word >> 33) | 1;
    for (size_t n = 0; n < std::min<size_t>(byte_count, 31); ++n) {
        bytes[n] = static_cast<std::uint8_t>((history >> 23) ^ (history >> 20));
        history = (history << 8) | bytes[n];
    }
    // Squaring the polynomial doubles its lags: three times gives bytes, and three more
    // lags long enough for whole vectors.
    for (size_t n = 31; n < std::min<size_t>(byte_count, 248); ++n) {
        bytes[n] = bytes[n - 31] ^ bytes[n - 28];
    }
    for (size_t n = 248; n < byte_count; ++n) {
        bytes[n] = bytes[n - 248] ^ bytes[n - 224];
    }
}

} // namespace gr::vlc::dsp
