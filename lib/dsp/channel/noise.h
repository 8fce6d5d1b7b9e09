#pragma once

#include "dsp/common/types.h"

#include <array>

namespace gr::vlc::dsp {

//! Seeded Gaussian noise of unit variance, out to 6.6 standard deviations.
class gaussian_noise
{
public:
    static constexpr size_t generators = 16;
    static constexpr size_t block = 1024;
    using state = std::array<std::array<std::uint32_t, generators>, 4>;

    //! Each (seed, stream) gives its own sequence, however it is split into calls.
    gaussian_noise(std::uint64_t seed, std::uint64_t stream);

    void fill(float* out, size_t count);

private:
    state d_state{};
    std::array<float, block> d_block{};
    size_t d_used = block;
};

} // namespace gr::vlc::dsp
