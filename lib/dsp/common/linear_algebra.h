#pragma once

#include "dsp/common/types.h"

// Every use of Eigen is behind these two functions, because it is slow to compile.
namespace gr::vlc::dsp {

/*!
 * The singular values of a matrix (row-major, at most 16 by 8), largest first, and its
 * right singular vectors as the columns of `vectors` (row-major, columns by columns).
 */
void right_singular_vectors(const cf64* matrix, size_t rows, size_t columns, double* values,
                            cf64* vectors);

//! Orthonormal vectors that span the given unit vectors to within `tolerance`.
std::vector<double> orthonormal_span(const std::vector<double>& vectors, size_t length,
                                     double tolerance);

} // namespace gr::vlc::dsp
