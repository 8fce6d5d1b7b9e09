#include "dsp/pairwise/angles.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace gr::vlc::dsp {
namespace {

constexpr size_t grid_steps = 900;
constexpr double step_deg = 45.0 / grid_steps;

} // namespace

angle_search::angle_search(int first_steps, int second_steps) : d_shortest(grid_steps + 1)
{
    // Multiples and negatives of a difference are never shorter than it.
    std::vector<std::pair<int, int>> primitive;
    for (int mu = -first_steps; mu <= first_steps; ++mu) {
        for (int nu = 0; nu <= second_steps; ++nu) {
            if (std::gcd(mu, nu) == 1 && (nu > 0 || mu > 0)) {
                primitive.emplace_back(mu, nu);
            }
        }
    }
    std::vector<difference> all(primitive.size());
    for (size_t step = 0; step <= grid_steps; ++step) {
        const cf64 turn = std::polar(1.0, static_cast<double>(step) * step_deg * pi / 180);
        for (size_t n = 0; n < all.size(); ++n) {
            const cf64 rotated = mul(turn, cf64(primitive[n].first, primitive[n].second));
            all[n] = { rotated.real() * rotated.real(), rotated.imag() * rotated.imag() };
        }
        std::sort(all.begin(), all.end(), [](auto a, auto b) { return a.strong < b.strong; });
        auto& kept = d_shortest[step];
        for (const difference candidate : all) {
            if (kept.empty() || candidate.weak < kept.back().weak) {
                kept.push_back(candidate);
            }
        }
    }
}

float angle_search::operator()(double first_gain, double second_gain) const
{
    const double strong = std::max(first_gain, second_gain);
    const double weak = strong > 0 ? std::pow(std::min(first_gain, second_gain) / strong, 2) : 1;
    double best = -1;
    size_t best_step = grid_steps;
    // Downwards, so that 45 degrees wins the tie when the gains are equal.
    for (size_t step = grid_steps + 1; step-- > 0;) {
        double distance = std::numeric_limits<double>::infinity();
        for (const difference candidate : d_shortest[step]) {
            distance = std::min(distance, candidate.strong + weak * candidate.weak);
        }
        if (distance > best * (1 + 1e-9)) {
            best = distance;
            best_step = step;
        }
    }
    const bool swapped = second_gain > first_gain * (1 + 1e-6);
    return static_cast<float>(static_cast<double>(best_step) * step_deg + (swapped ? 90 : 0));
}

} // namespace gr::vlc::dsp
