#include "dsp/frame/error_counter.h"

#include "dsp/frame/sequences.h"

#include <bitset>
#include <cmath>
#include <cstring>

namespace gr::vlc::dsp {
namespace {

size_t ones(std::uint64_t word) { return word == 0 ? 0 : std::bitset<64>(word).count(); }

// Set bits from `first` up to `end`. Reads the byte that holds bit `end`.
size_t count_ones(const std::uint8_t* bytes, size_t first, size_t end)
{
    const auto leading = [&](size_t bit) { return ones(bytes[bit / 8] >> (8 - bit % 8)); };
    size_t total = leading(end);
    size_t n = first / 8;
    for (; n + 8 <= end / 8; n += 8) {
        std::uint64_t word = 0;
        std::memcpy(&word, bytes + n, sizeof word);
        total += ones(word);
    }
    for (; n < end / 8; ++n) {
        total += ones(bytes[n]);
    }
    return total - leading(first);
}

} // namespace

error_count& error_count::operator+=(const error_count& other)
{
    frames += other.frames;
    symbols += other.symbols;
    bits += other.bits;
    errors += other.errors;
    squared_errors += other.squared_errors;
    index_bits += other.index_bits;
    index_errors += other.index_errors;
    return *this;
}

std::pair<double, double> error_count::interval() const
{
    if (bits == 0) {
        return { 0, 1 };
    }
    const auto wrong = static_cast<double>(errors);
    const auto blocks = static_cast<double>(symbols);
    const double ber = wrong / static_cast<double>(bits);
    double clustering = 1;
    if (errors > 0 && errors < bits && symbols > 1) {
        const double variance =
            (static_cast<double>(squared_errors) - wrong * wrong / blocks) * blocks / (blocks - 1);
        clustering = std::max(1.0, variance / (wrong * (1 - ber)));
    }
    constexpr double z = 1.959963984540054;
    const double pull = z * z * clustering / static_cast<double>(bits);
    const double centre = (ber + pull / 2) / (1 + pull);
    const double reach = std::sqrt(pull * ber * (1 - ber) + pull * pull / 4) / (1 + pull);
    return { errors == 0 ? 0 : centre - reach, errors == bits ? 1 : centre + reach };
}

error_counter::error_counter(const frame_layout& layout)
    : d_symbol_bits(layout.symbol_bits),
      d_index_bits(layout.index_bits),
      d_frame_bits(layout.frame_bits),
      d_wrong(layout.packed_bytes() + 1)
{
}

error_count error_counter::count(std::uint32_t frame_number, const std::uint8_t* packed_bits)
{
    const size_t bytes = d_wrong.size() - 1;
    std::uint8_t* wrong = d_wrong.data();
    prbs(frame_number, bytes, wrong);
    for (size_t n = 0; n < bytes; ++n) {
        wrong[n] ^= packed_bits[n];
    }
    error_count total{ 1, d_frame_bits / d_symbol_bits, d_frame_bits };
    for (size_t first = 0; first < d_frame_bits; first += d_symbol_bits) {
        const std::uint64_t errors = count_ones(wrong, first, first + d_symbol_bits);
        total.errors += errors;
        total.squared_errors += errors * errors;
        total.index_bits += d_index_bits;
        total.index_errors +=
            count_ones(wrong, first + d_symbol_bits - d_index_bits, first + d_symbol_bits);
    }
    return total;
}

} // namespace gr::vlc::dsp
