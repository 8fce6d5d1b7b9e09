#include "dsp/common/linear_algebra.h"

#include <Eigen/Eigenvalues>
#include <Eigen/QR>

namespace gr::vlc::dsp {

void right_singular_vectors(const cf64* matrix, size_t rows, size_t columns, double* values,
                            cf64* vectors)
{
    using row_major = Eigen::Matrix<cf64, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
    using small = Eigen::Matrix<cf64, Eigen::Dynamic, Eigen::Dynamic, 0, max_leds, max_leds>;
    const auto width = static_cast<Eigen::Index>(columns);
    const Eigen::Map<const row_major> channel(matrix, static_cast<Eigen::Index>(rows), width);
    const Eigen::SelfAdjointEigenSolver<small> solver(
        small(channel.adjoint().lazyProduct(channel)));
    Eigen::Map<row_major> right(vectors, width, width);
    right = solver.eigenvectors().rowwise().reverse();
    for (Eigen::Index column = 0; column < width; ++column) {
        // More exact than the root of a small eigenvalue.
        values[column] = channel.lazyProduct(right.col(column)).norm();
    }
}

std::vector<double> orthonormal_span(const std::vector<double>& vectors, size_t length,
                                     double tolerance)
{
    const auto rows = static_cast<Eigen::Index>(length);
    const auto count = static_cast<Eigen::Index>(vectors.size() / length);
    Eigen::ColPivHouseholderQR<Eigen::MatrixXd> qr(rows, count);
    qr.setThreshold(tolerance);
    qr.compute(Eigen::Map<const Eigen::MatrixXd>(vectors.data(), rows, count));
    const Eigen::MatrixXd basis = qr.householderQ() * Eigen::MatrixXd::Identity(rows, qr.rank());
    return { basis.data(), basis.data() + basis.size() };
}

} // namespace gr::vlc::dsp
