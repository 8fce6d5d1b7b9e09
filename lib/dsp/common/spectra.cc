#include "dsp/common/spectra.h"

#include <cmath>

namespace gr::vlc::dsp {
namespace {

// Calls `visit(k, exp(-i * frequency(k) * samples))` for each bin.
template <typename Visit>
void for_each_phasor(const band& bins, double samples, const Visit& visit)
{
    const cf64 step = std::polar(1.0, -2 * pi * samples / static_cast<double>(bins.fft_size));
    cf64 phasor = std::polar(1.0, -bins.frequency(0) * samples);
    for (size_t k = 0; k < bins.count; ++k) {
        visit(k, phasor);
        phasor = mul(phasor, step);
    }
}

} // namespace

void delay_spectrum(const band& bins, double samples, cf32* spectrum)
{
    for_each_phasor(bins, samples,
                    [&](size_t k, cf64 phasor) { spectrum[k] = mul(spectrum[k], cf32(phasor)); });
}

delay_finder::delay_finder(const band& bins)
    : d_bins(bins),
      d_inverse(bins.fft_size, fft::direction::backward),
      d_padded(bins.fft_size),
      d_profile(bins.fft_size)
{
}

const cf32* delay_finder::profile(const cf32* spectrum)
{
    std::copy_n(spectrum, d_bins.count, &d_padded[d_bins.first]);
    d_inverse(d_padded.data(), d_profile.data());
    return d_profile.data();
}

double delay_finder::delay(const cf32* cross_spectrum, long radius)
{
    const cf32* response = profile(cross_spectrum);
    long peak = 0;
    for (long lag = -radius; lag <= radius; ++lag) {
        if (std::norm(response[index_of(lag)]) > std::norm(response[index_of(peak)])) {
            peak = lag;
        }
    }
    // Newton's method on the real part: a real signal has no carrier phase to fit.
    auto estimate = static_cast<double>(peak);
    const double bin_width = 2 * pi / static_cast<double>(d_bins.fft_size);
    for (int round = 0; round < 8; ++round) {
        double slope = 0;
        double curvature = 0;
        for_each_phasor(d_bins, -estimate, [&](size_t k, cf64 phasor) {
            const cf64 term = mul(cf64(cross_spectrum[k]), phasor);
            const double frequency = bin_width * static_cast<double>(d_bins.first + k);
            slope -= frequency * term.imag();
            curvature += frequency * frequency * term.real();
        });
        if (!(curvature > 0) || !std::isfinite(slope)) {
            break;
        }
        const double step = std::clamp(slope / curvature, -0.25, 0.25);
        estimate += step;
        if (std::abs(step) < 0.01) {
            break;
        }
    }
    return estimate;
}

} // namespace gr::vlc::dsp
