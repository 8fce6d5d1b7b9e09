#pragma once

#include "dsp/common/types.h"

#include <boost/crc.hpp>

namespace gr::vlc::dsp {

//! Output `index` of the SplitMix64 generator started at `seed`.
constexpr std::uint64_t splitmix64(std::uint64_t seed, std::uint64_t index)
{
    std::uint64_t z = seed + (index + 1) * 0x9E3779B97F4A7C15ULL;
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9ULL;
    z = (z ^ (z >> 27)) * 0x94D049BB133111EBULL;
    return z ^ (z >> 31);
}

inline std::uint32_t crc32(const void* bytes, size_t count)
{
    boost::crc_32_type crc;
    crc.process_bytes(bytes, count);
    return crc.checksum();
}

} // namespace gr::vlc::dsp
