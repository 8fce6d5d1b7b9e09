#pragma once

#include "dsp/frame/layout.h"

#include <utility>

namespace gr::vlc::dsp {

struct error_count {
    std::uint64_t frames = 0;
    std::uint64_t symbols = 0; //!< OFDM symbols
    std::uint64_t bits = 0;
    std::uint64_t errors = 0;
    std::uint64_t squared_errors = 0; //!< sum over OFDM symbols
    std::uint64_t index_bits = 0;     //!< of `bits`, those that choose an LED
    std::uint64_t index_errors = 0;

    error_count& operator+=(const error_count& other);

    /*!
     * The 95 % Wilson interval. One wrong joint decision spoils several bits, so where
     * errors vary between OFDM symbols more than independent ones would, the number of
     * bits is discounted by that ratio.
     */
    std::pair<double, double> interval() const;
};

//! Scores a frame against the test pattern of its number.
class error_counter
{
public:
    explicit error_counter(const frame_layout& layout);

    error_count count(std::uint32_t frame_number, const std::uint8_t* packed_bits);

private:
    size_t d_symbol_bits;
    size_t d_index_bits;
    size_t d_frame_bits;
    std::vector<std::uint8_t> d_wrong;
};

} // namespace gr::vlc::dsp
