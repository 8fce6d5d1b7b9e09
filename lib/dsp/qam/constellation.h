#pragma once

#include "dsp/common/types.h"

namespace gr::vlc::dsp {

//! log2 of a QAM order. Throws for an order that is not offered.
size_t bits_per_point(size_t order);

//! The outline of a constellation whose coordinates are the odd integers.
struct qam_outline {
    float max_i;
    float max_q;
    //! A cross has no point with both coordinates beyond this. Otherwise it is max_i.
    float corner;
    float scale; //!< from odd integers to unit mean energy

    bool is_cross() const { return corner < max_i; }
};

//! Gray QAM with unit mean energy. Bits are packed, most significant first.
class constellation
{
public:
    explicit constellation(size_t order);

    size_t bits() const { return d_bits; }
    const qam_outline& outline() const { return d_outline; }

    void map(const std::uint8_t* bits, size_t count, cf32* points) const;

    //! Nearest points. A last partial byte is filled with zeros.
    void demap(const cf32* points, size_t count, std::uint8_t* bits) const;

private:
    size_t d_bits;
    qam_outline d_outline{};
    std::vector<cf32> d_point_of_label;
    std::vector<std::uint16_t> d_label_of_cell;
};

//! From one bit a byte to eight, most significant first, and back.
void pack_bits(const std::uint8_t* bits, size_t count, std::uint8_t* bytes);
void unpack_bits(const std::uint8_t* bytes, size_t count, std::uint8_t* bits);

} // namespace gr::vlc::dsp
