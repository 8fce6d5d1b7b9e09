#include "dsp/pairwise/decoder.h"

#include <cmath>
#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/pairwise/decoder.cc"
#include <hwy/foreach_target.h>

#include "dsp/common/simd-inl.h"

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

// With two levels an axis, trying all eight paths is quicker than branching.
template <size_t Level, size_t Size>
HWY_INLINE void search_binary(const search_problem& problem, const std::array<vec, Size>& centres,
                              vec distance, search_state<Size>& state)
{
    if constexpr (Level == 0) {
        state.path[0] = hn::CopySignToAbs(hn::Set(df, 1), centres[0]);
        keep_if_better(state,
                       extend(distance, hn::Sub(centres[0], state.path[0]), problem.weight[0]));
    } else {
        for (const float level : { 1.0F, -1.0F }) {
            const vec chosen = state.path[Level] = hn::Set(df, level);
            search_binary<Level - 1>(
                problem, centres_below<Level>(problem, centres, chosen),
                extend(distance, hn::Sub(centres[Level], chosen), problem.weight[Level]), state);
        }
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

template <size_t Size, bool Binary>
void decode_group(const code_group& group, const search_problem& problem,
                  const qam_outline& outline, const tile& equalised, tile& decided, size_t symbols)
{
    for (size_t t = 0; t < symbols; t += lanes) {
        std::array<vec, Size> centres;
        search_state<Size> state;
        state.best_distance = unreachable();
        for (size_t i = 0; i < Size; ++i) {
            centres[i] = hn::Zero(df);
            state.path[i] = state.best_path[i] = hn::Set(df, 1);
            for (size_t j = 0; j < Size; ++j) {
                centres[i] =
                    hn::MulAdd(hn::Set(df, problem.front[i][j]),
                               hn::LoadU(df, equalised.row(group.coded_rows[j]) + t), centres[i]);
            }
        }
        if constexpr (Binary) {
            search_binary<Size - 1>(problem, centres, hn::Zero(df), state);
        } else {
            // Unused lanes start out of reach, so they keep no branch open.
            const auto used = hn::FirstN(df, std::min(lanes, symbols - t));
            search<Size - 1>(problem, outline.corner, centres,
                             hn::IfThenZeroElse(used, unreachable()), state);
        }
        for (size_t i = 0; i < Size; ++i) {
            hn::StoreU(hn::Mul(state.best_path[i], hn::Set(df, outline.scale)), df,
                       decided.row(group.symbol_rows[i]) + t);
        }
    }
}

void decode_groups(const pairwise_code& code, const search_problem* problems, const tile& equalised,
                   tile& decided, size_t symbols)
{
    const bool binary = code.outline().max_i == 1;
    const auto four = binary ? decode_group<4, true> : decode_group<4, false>;
    const auto two = binary ? decode_group<2, true> : decode_group<2, false>;
    for (const code_group& group : code.groups()) {
        (group.size == 4 ? four : two)(group, *problems++, code.outline(), equalised, decided,
                                       symbols);
    }
}

} // namespace gr::vlc::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::vlc::dsp {
namespace {

HWY_EXPORT(decode_groups);

// Gram-Schmidt on the columns of diag(gains) * rotation, without normalising them.
template <size_t Size>
void triangulate(const code_group& group, const qam_outline& outline, const float* gains,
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

pairwise_decoder::pairwise_decoder(const link_spec& link) : d_code(link) {}

void pairwise_decoder::set_plan(const plan& chosen)
{
    d_code.set_plan(chosen);
    d_problems.resize(d_code.groups().size());
}

void pairwise_decoder::set_gains(const float* gains)
{
    auto problem = d_problems.begin();
    for (const code_group& group : d_code.groups()) {
        (group.size == 4 ? triangulate<4> : triangulate<2>)(group, d_code.outline(), gains,
                                                            *problem++);
    }
}

void pairwise_decoder::decode(const tile& equalised, tile& decided, size_t symbols) const
{
    HWY_DYNAMIC_DISPATCH(decode_groups)(d_code, d_problems.data(), equalised, decided, symbols);
}

} // namespace gr::vlc::dsp
#endif
