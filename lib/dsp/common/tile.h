#pragma once

#include "dsp/common/types.h"

#include <algorithm>

namespace gr::vlc::dsp {

/*!
 * The values of some slots (a slot is one subcarrier of one stream, LED or detector)
 * over up to 16 OFDM symbols.
 *
 * Time runs along the vector lanes: row 2s holds the real parts of slot s and row 2s+1
 * the imaginary parts. The channel is constant over a frame, so every coefficient is a
 * broadcast scalar and pairing any two slots costs no shuffle. Lanes never mix, which
 * makes results independent of how symbols are grouped into tiles.
 */
class tile
{
public:
    static constexpr size_t width = 16;

    explicit tile(size_t slots) : d_values(2 * width * slots) {}

    float* row(size_t index) { return d_values.data() + index * width; }
    const float* row(size_t index) const { return d_values.data() + index * width; }
    float* slot(size_t index) { return row(2 * index); }
    const float* slot(size_t index) const { return row(2 * index); }

    //! Reads `slots` values of each symbol, the symbols being `stride` values apart.
    void load(size_t first_slot, size_t slots, const cf32* in, size_t stride, size_t symbols);
    void store(size_t first_slot, size_t slots, cf32* out, size_t stride, size_t symbols) const;

private:
    volk::vector<float> d_values;
};

//! Calls `step(first symbol, symbols)` for each tile's worth of `symbols`.
template <typename Step>
void for_each_tile(size_t symbols, const Step& step)
{
    for (size_t first = 0; first < symbols; first += tile::width) {
        step(first, std::min(tile::width, symbols - first));
    }
}

//! A complex matrix for each subcarrier.
struct matrix_field {
    const cf32* values; //!< [row][column][subcarrier]
    size_t rows;
    size_t columns;
    size_t subcarriers;
};

//! out[row, k] = sum over columns of matrix[row, column, k] in[column, k].
void mix(const matrix_field& matrix, const tile& in, tile& out);

//! Adds each slot's squared distance between two tiles to `energy`.
void add_error_energy(const tile& a, const tile& b, size_t slots, size_t symbols, float* energy);

} // namespace gr::vlc::dsp
