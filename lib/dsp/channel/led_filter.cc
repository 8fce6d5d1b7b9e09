#include "dsp/channel/led_filter.h"

#include <cmath>
#include <numeric>

namespace gr::vlc::dsp {
namespace {

// A sampled pole aliases: alone it is up to 4 dB too high at half the sample rate. These
// are the minimum-phase zeros, by way of the cepstrum, that restore the analog magnitude.
std::vector<double> analog_zeros(double bandwidth, double pole)
{
    constexpr size_t points = 256;
    constexpr size_t count = led_filter::lag + 1;
    std::vector<double> cepstrum(count);
    for (size_t point = 0; point < points; ++point) {
        const double frequency = (static_cast<double>(point) + 0.5) / (2 * points);
        const double wanted = 1 / (1 + std::pow(frequency / bandwidth, 2));
        const double log_power =
            std::log(wanted * std::norm(1.0 - std::polar(pole, 2 * pi * frequency)));
        for (size_t n = 1; n < count; ++n) {
            cepstrum[n] +=
                log_power * std::cos(2 * pi * frequency * static_cast<double>(n)) / points;
        }
    }
    std::vector<double> zeros(count);
    zeros[0] = 1;
    for (size_t n = 1; n < count; ++n) {
        for (size_t k = 1; k <= n; ++k) {
            zeros[n] +=
                static_cast<double>(k) / static_cast<double>(n) * cepstrum[k] * zeros[n - k];
        }
    }
    return zeros;
}

} // namespace

led_filter::led_filter(led_model model, double bandwidth)
{
    if (model == led_model::flat) {
        return;
    }
    const bool analog = model == led_model::analog;
    const double warped = std::tan(pi * bandwidth);
    const double pole = analog ? std::exp(-2 * pi * bandwidth) : (1 - warped) / (1 + warped);
    const std::vector<double> zeros =
        analog ? analog_zeros(bandwidth, pole) : std::vector<double>{ 1, 1 };

    std::array<double, length> unrolled{};
    for (size_t step = 0; step < lag; ++step) {
        for (size_t n = 0; n < zeros.size(); ++n) {
            unrolled[step + n] += std::pow(pole, step) * zeros[n];
        }
    }
    feedback = static_cast<float>(std::pow(pole, lag));
    tap_count = lag + zeros.size() - 1;
    const double to_unit_gain = (1 - static_cast<double>(feedback)) /
                                std::accumulate(unrolled.begin(), unrolled.end(), 0.0);
    for (size_t n = 0; n < length; ++n) {
        // Denormal taps would be slow and add nothing.
        const double tap = unrolled[n] * to_unit_gain;
        taps[n] = std::abs(tap) < 1e-15 ? 0 : static_cast<float>(tap);
    }
    if (feedback < 1e-15F) {
        feedback = 0;
    }
}

} // namespace gr::vlc::dsp
