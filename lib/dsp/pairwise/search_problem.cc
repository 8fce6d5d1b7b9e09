#include "dsp/pairwise/search_problem.h"

#include <cmath>

namespace gr::vlc::dsp {
namespace {

// Gram-Schmidt on the columns of diag(gains) * rotation, without normalising them.
template <size_t Size>
void orthogonalise(const code_group& group, const qam_outline& outline, const float* gains,
                   search_problem& problem)
{
    std::array<double, Size> power{};
    double total_power = 0;
    matrix4<double> columns{};
    for (size_t i = 0; i < Size; ++i) {
        const double gain = gains[group.coded_rows[i] / 2];
        power[i] = gain * gain;
        total_power += power[i];
        for (size_t j = 0; j < Size; ++j) {
            columns[j][i] = group.rotation[i][j];
        }
    }
    const auto inner = [&](size_t a, size_t b) {
        double sum = 0;
        for (size_t i = 0; i < Size; ++i) {
            sum += power[i] * columns[a][i] * columns[b][i];
        }
        return sum;
    };
    for (size_t j = 0; j < Size; ++j) {
        const double energy = inner(j, j);
        const bool observable = energy > 1e-20 * total_power;
        const double inverse = observable ? 1 / energy : 0;
        for (size_t later = j + 1; later < Size; ++later) {
            const double overlap = inner(j, later) * inverse;
            problem.coupling[j][later] = static_cast<float>(overlap);
            for (size_t i = 0; i < Size; ++i) {
                columns[later][i] -= overlap * columns[j][i];
            }
        }
        const double to_levels = inverse / outline.scale;
        for (size_t i = 0; i < Size; ++i) {
            problem.front[j][i] = static_cast<float>(columns[j][i] * power[i] * to_levels);
        }
        problem.weight[j] = observable ? std::sqrt(static_cast<float>(energy / total_power)) : 0;
        problem.max_level[j] = group.symbol_rows[j] % 2 == 0 ? outline.max_i : outline.max_q;
    }
}

} // namespace

void triangulate(const code_group& group, const qam_outline& outline, const float* gains,
                 search_problem& problem)
{
    (group.size == 4 ? orthogonalise<4> : orthogonalise<2>)(group, outline, gains, problem);
}

} // namespace gr::vlc::dsp
