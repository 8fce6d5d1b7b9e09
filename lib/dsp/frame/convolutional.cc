#include "dsp/frame/convolutional.h"

#include <bitset>

namespace gr::vlc::dsp {
namespace {

constexpr size_t states = 64;
constexpr size_t half = states / 2;

// The register holds the newest bit lowest, so these are the generators reversed.
constexpr std::array<unsigned, 3> taps{ 0155, 0117, 0127 };

float chip(size_t shift_register, size_t output)
{
    return std::bitset<7>(shift_register & taps[output]).count() % 2 == 0 ? 1.0F : -1.0F;
}

std::array<std::array<float, half>, 3> branch_chips()
{
    std::array<std::array<float, half>, 3> chips{};
    for (size_t output = 0; output < 3; ++output) {
        for (size_t state = 0; state < half; ++state) {
            chips[output][state] = chip(2 * state, output);
        }
    }
    return chips;
}

} // namespace

header_chips convolve(const header_octets& bytes)
{
    header_chips chips{};
    size_t shift_register = 0;
    for (size_t step = 0; step < trellis_steps; ++step) {
        const size_t bit = step / 8 < header_bytes ? (bytes[step / 8] >> (7 - step % 8)) & 1 : 0;
        shift_register = (shift_register << 1) | bit;
        for (size_t output = 0; output < 3; ++output) {
            chips[3 * step + output] = chip(shift_register, output);
        }
    }
    return chips;
}

header_octets viterbi(const header_chips& chips)
{
    static const auto expected = branch_chips();
    // Scores of every step are kept, so the forward pass stores no decisions and vectorises.
    std::array<std::array<float, states>, trellis_steps + 1> scores;
    scores[0].fill(-1e30F);
    scores[0][0] = 0;
    // Every generator taps both ends of the register: flipping either flips all chips.
    const auto match = [&](size_t step, size_t state) {
        return expected[0][state] * chips[3 * step] + expected[1][state] * chips[3 * step + 1] +
               expected[2][state] * chips[3 * step + 2];
    };
    for (size_t step = 0; step < trellis_steps; ++step) {
        for (size_t state = 0; state < half; ++state) {
            const float gain = match(step, state);
            const float low = scores[step][state];
            const float high = scores[step][state + half];
            scores[step + 1][2 * state] = std::max(low + gain, high - gain);
            scores[step + 1][2 * state + 1] = std::max(low - gain, high + gain);
        }
    }
    header_octets bytes{};
    size_t state = 0;
    for (size_t step = trellis_steps; step-- > 0;) {
        const size_t bit = state & 1;
        if (step / 8 < header_bytes) {
            bytes[step / 8] |= static_cast<std::uint8_t>(bit << (7 - step % 8));
        }
        state /= 2;
        const float gain = bit == 0 ? match(step, state) : -match(step, state);
        if (scores[step][state + half] - gain > scores[step][state] + gain) {
            state += half;
        }
    }
    return bytes;
}

} // namespace gr::vlc::dsp
