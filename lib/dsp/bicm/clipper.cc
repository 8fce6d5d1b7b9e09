#include "dsp/bicm/clipper.h"

#include <cmath>

namespace gr::vlc::dsp {
namespace {

double density(double x) { return std::exp(-x * x / 2) / std::sqrt(2 * pi); }
double tail(double x) { return std::erfc(x / std::sqrt(2.0)) / 2; }

} // namespace

clipper::clipper(const link_spec& link)
    : power(static_cast<float>(2 * link.used_subcarriers) / static_cast<float>(link.fft_size))
{
    constexpr double out_of_reach = 30;
    const double below = link.offset;
    const double above = link.clips_both_sides ? link.offset : out_of_reach;
    low = static_cast<float>(-below * std::sqrt(power));
    high = static_cast<float>(above * std::sqrt(power));

    const double passed = 1 - tail(below) - tail(above);
    const double mean = density(below) - density(above) + above * tail(above) - below * tail(below);
    const auto edge = [](double x) { return x * (x * tail(x) - density(x)); };
    const double square = passed + edge(below) + edge(above);
    gain = static_cast<float>(passed);
    distortion = power * static_cast<float>(std::max(square - mean * mean - passed * passed, 0.0));
}

} // namespace gr::vlc::dsp
