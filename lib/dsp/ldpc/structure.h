#pragma once

#include "dsp/ldpc/code.h"

namespace gr::vlc::dsp {

// Elimination takes a few seconds at these sizes, and grows with their cube.
constexpr size_t ldpc_max_length = 16384;
constexpr size_t ldpc_max_checks = 16384;
constexpr size_t ldpc_max_weight = 256; //!< of a row or a column
constexpr size_t ldpc_max_ones = size_t{ 1 } << 18;

//! Check i of its block row holds bit (i + shift) mod circulant of this block column.
struct circulant_block {
    size_t column;
    size_t shift;
};

using block_row = std::vector<circulant_block>;

//! Each row's blocks by rising column. Throws unless the code is quasi-cyclic as it claims.
std::vector<block_row> block_rows(const ldpc_code& code);

//! The checks in groups of up to `width` that have one weight and share no bit.
std::vector<std::vector<size_t>> disjoint_checks(const ldpc_code& code, size_t width);

} // namespace gr::vlc::dsp
