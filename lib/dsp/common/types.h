#pragma once

#include <gnuradio/vlc/api.h>

#include <volk/volk_alloc.hh>

#include <complex>
#include <cstddef>
#include <cstdint>
#include <sstream>
#include <vector>

namespace gr::vlc::dsp {

using std::size_t;
using cf32 = std::complex<float>;
using cf64 = std::complex<double>;

constexpr double pi = 3.14159265358979323846;
constexpr size_t max_leds = 16;
constexpr size_t max_precoded_leds = 8;
constexpr size_t max_detectors = 16;

//! Throws error, with the parts joined as its message, unless the condition holds.
template <typename... Parts>
void require(bool condition, const Parts&... parts)
{
    if (!condition) {
        std::ostringstream message;
        (message << ... << parts);
        throw error(message.str());
    }
}

inline void require_range(const char* name, size_t value, size_t low, size_t high)
{
    require(value >= low && value <= high, name, " is ", value, "; it must be from ", low, " to ",
            high);
}

constexpr size_t ceil_div(size_t value, size_t unit) { return (value + unit - 1) / unit; }
constexpr size_t round_up(size_t value, size_t unit) { return ceil_div(value, unit) * unit; }

constexpr size_t from_gray(size_t label)
{
    size_t index = 0;
    for (; label != 0; label >>= 1) {
        index ^= label;
    }
    return index;
}

// std::complex multiplication checks for NaN through a library call; these do not.
template <typename T>
std::complex<T> mul(std::complex<T> a, std::complex<T> b)
{
    return { a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real() };
}

//! a times the conjugate of b.
template <typename T>
std::complex<T> mul_conj(std::complex<T> a, std::complex<T> b)
{
    return mul(a, std::conj(b));
}

inline float* as_floats(cf32* values) { return reinterpret_cast<float*>(values); }
inline const float* as_floats(const cf32* values) { return reinterpret_cast<const float*>(values); }

} // namespace gr::vlc::dsp
