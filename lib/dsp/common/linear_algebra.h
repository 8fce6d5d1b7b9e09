#pragma once

#include "dsp/common/types.h"

// Every use of Eigen is behind these functions, because it is slow to compile.
namespace gr::vlc::dsp {

/*!
 * The singular values of a matrix (row-major, at most 16 by 16), largest first, and its
 * right singular vectors as the columns of `vectors` (row-major, columns by columns).
 */
void right_singular_vectors(const cf64* matrix, size_t rows, size_t columns, double* values,
                            cf64* vectors);

//! Replaces `sides` (row-major, size by count) by the solution. The matrix is positive definite.
void solve_positive(const cf64* matrix, size_t size, cf64* sides, size_t count);
void solve_positive(const double* matrix, size_t size, double* side);

//! Row-major. Throws if the columns are dependent even in double precision.
std::vector<double> pseudo_inverse(const std::vector<double>& matrix, size_t rows, size_t columns);

//! Orthonormal vectors that span the given unit vectors to within `tolerance`.
std::vector<double> orthonormal_span(const std::vector<double>& vectors, size_t length,
                                     double tolerance);

} // namespace gr::vlc::dsp
