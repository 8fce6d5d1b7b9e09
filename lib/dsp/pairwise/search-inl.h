// The sphere search, for hard and soft decisions alike.
// No include guard: Highway includes a kernel's file once for each instruction set.

#include "dsp/common/simd-inl.h"
#include "dsp/pairwise/search_problem.h"

#include <limits>

HWY_BEFORE_NAMESPACE();
namespace gr::vlc::dsp::HWY_NAMESPACE {

HWY_INLINE vec unreachable() { return hn::Set(df, std::numeric_limits<float>::infinity()); }

template <size_t Size>
struct search_state {
    std::array<vec, Size> path;
    std::array<vec, Size> best_path;
    vec best_distance;
};

HWY_INLINE vec nearest_level(vec centre, vec limit)
{
    const vec odd =
        hn::MulAdd(hn::Floor(hn::Mul(centre, hn::Set(df, 0.5F))), hn::Set(df, 2), hn::Set(df, 1));
    return hn::Min(hn::Max(odd, hn::Neg(limit)), limit);
}

HWY_INLINE vec extend(vec distance, vec miss, float weight)
{
    const vec step = hn::Mul(miss, hn::Set(df, weight));
    return hn::MulAdd(step, step, distance);
}

template <size_t Level, size_t Size>
HWY_INLINE std::array<vec, Size> centres_below(const search_problem& problem,
                                               std::array<vec, Size> centres, vec chosen)
{
    for (size_t i = 0; i < Level; ++i) {
        centres[i] = hn::NegMulAdd(hn::Set(df, problem.coupling[i][Level]), chosen, centres[i]);
    }
    return centres;
}

template <size_t Size>
HWY_INLINE void keep_if_better(search_state<Size>& state, vec distance)
{
    const auto better = hn::Lt(distance, state.best_distance);
    state.best_distance = hn::IfThenElse(better, distance, state.best_distance);
    for (size_t i = 0; i < Size; ++i) {
        state.best_path[i] = hn::IfThenElse(better, state.path[i], state.best_path[i]);
    }
}

template <size_t Level, size_t Size>
HWY_INLINE void search(const search_problem& problem, float corner,
                       const std::array<vec, Size>& centres, vec distance,
                       search_state<Size>& state)
{
    const vec centre = centres[Level];
    vec limit = hn::Set(df, problem.max_level[Level]);
    if constexpr (Level % 2 == 0) {
        // In a cross, a far Q coordinate leaves I fewer levels.
        const auto far = hn::Gt(hn::Abs(state.path[Level + 1]), hn::Set(df, corner));
        limit = hn::IfThenElse(far, hn::Set(df, corner), limit);
    }
    vec chosen = nearest_level(centre, limit);
    vec reached = extend(distance, hn::Sub(centre, chosen), problem.weight[Level]);
    if constexpr (Level == 0) {
        state.path[0] = chosen;
        keep_if_better(state, reached);
    } else {
        const vec two = hn::Set(df, 2);
        vec above = hn::Add(chosen, two);
        vec below = hn::Sub(chosen, two);
        while (!hn::AllFalse(df, hn::Lt(reached, state.best_distance))) {
            state.path[Level] = chosen;
            search<Level - 1>(problem, corner, centres_below<Level>(problem, centres, chosen),
                              reached, state);

            const vec rise =
                hn::IfThenElse(hn::Le(above, limit), hn::Sub(above, centre), unreachable());
            const vec fall = hn::IfThenElse(hn::Ge(below, hn::Neg(limit)), hn::Sub(centre, below),
                                            unreachable());
            const auto upwards = hn::Lt(rise, fall);
            chosen = hn::IfThenElse(upwards, above, below);
            above = hn::Add(above, hn::IfThenElseZero(upwards, two));
            below = hn::Sub(below, hn::IfThenZeroElse(upwards, two));
            // Out of levels gives infinity, or NaN at zero weight: neither is ever better.
            reached = extend(distance, hn::Min(rise, fall), problem.weight[Level]);
        }
    }
}

constexpr size_t vectors = tile::width / lanes;

//! A value for each coordinate of a group and each symbol of a tile.
template <size_t Size>
using coordinates = std::array<std::array<vec, Size>, vectors>;

template <size_t Size>
HWY_INLINE void find_centres(const code_group& group, const search_problem& problem,
                             const float* rows, coordinates<Size>& centres)
{
    coordinates<Size> sums;
    for (size_t j = 0; j < Size; ++j) {
        for (size_t v = 0; v < vectors; ++v) {
            const vec received =
                hn::LoadU(df, rows + group.coded_rows[j] * tile::width + v * lanes);
            for (size_t i = 0; i < Size; ++i) {
                const vec front = hn::Set(df, problem.front[i][j]);
                sums[v][i] =
                    j == 0 ? hn::Mul(front, received) : hn::MulAdd(front, received, sums[v][i]);
            }
        }
    }
    for (size_t v = 0; v < vectors; ++v) {
        for (size_t i = 0; i < Size; ++i) {
            centres[v][i] = sums[v][i];
        }
    }
}

} // namespace gr::vlc::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
