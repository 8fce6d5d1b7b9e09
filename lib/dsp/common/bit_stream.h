#pragma once

#include "dsp/common/types.h"

// Fields of up to 16 bits in packed bytes, most significant bit first.
namespace gr::vlc::dsp {

class bit_reader
{
public:
    explicit bit_reader(const std::uint8_t* bytes) : d_next(bytes) {}

    std::uint32_t take(size_t bits)
    {
        while (d_count < bits) {
            d_held = (d_held << 8) | *d_next++;
            d_count += 8;
        }
        d_count -= bits;
        return (d_held >> d_count) & ((1U << bits) - 1);
    }

private:
    const std::uint8_t* d_next;
    std::uint32_t d_held = 0;
    size_t d_count = 0;
};

class bit_writer
{
public:
    explicit bit_writer(std::uint8_t* bytes) : d_next(bytes) {}

    void put(std::uint32_t value, size_t bits)
    {
        d_held = (d_held << bits) | value;
        for (d_count += bits; d_count >= 8; d_count -= 8) {
            *d_next++ = static_cast<std::uint8_t>(d_held >> (d_count - 8));
        }
    }

    void copy(bit_reader& from, size_t bits)
    {
        for (; bits > 16; bits -= 16) {
            put(from.take(16), 16);
        }
        put(from.take(bits), bits);
    }

    //! Fills a last partial byte with zeros.
    void finish() { put(0, (8 - d_count) % 8); }

private:
    std::uint8_t* d_next;
    std::uint32_t d_held = 0;
    size_t d_count = 0;
};

} // namespace gr::vlc::dsp
