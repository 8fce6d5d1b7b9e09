#include "dsp/pairwise/soft_decoder.h"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/pairwise/soft_decoder.cc"
#include <hwy/foreach_target.h>

#include "dsp/pairwise/search-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::vlc::dsp::HWY_NAMESPACE {

//! [bit][its value]: the least distance of any candidate with that value.
template <size_t Bits>
using bit_minima = std::array<std::array<vec, 2>, Bits>;
constexpr size_t most_bits = 9; //!< of a point in the largest cross

HWY_INLINE void store_llr(const std::array<vec, 2>& least, float* out)
{
    const vec limit = hn::Set(df, pairwise_soft_decoder::llr_limit);
    const vec llr = hn::Sub(least[1], least[0]);
    hn::StoreU(hn::IfThenElseZero(hn::Eq(llr, llr), hn::Min(hn::Max(llr, hn::Neg(limit)), limit)),
               df, out);
}

// With two levels an axis, one walk over every path serves all the coordinates.
template <size_t Level, size_t Size>
HWY_INLINE vec walk_binary(const search_problem& problem, const std::array<vec, Size>& centres,
                           vec distance, bit_minima<Size>& least)
{
    std::array<vec, 2> reached;
    for (size_t bit = 0; bit < 2; ++bit) {
        const vec level = hn::Set(df, bit == 0 ? 1.0F : -1.0F);
        reached[bit] = extend(distance, hn::Sub(centres[Level], level), problem.weight[Level]);
        if constexpr (Level > 0) {
            reached[bit] = walk_binary<Level - 1>(
                problem, centres_below<Level>(problem, centres, level), reached[bit], least);
        }
        vec& own = least[Level][bit];
        own = hn::IfThenElse(hn::Lt(reached[bit], own), reached[bit], own);
    }
    return hn::Min(reached[0], reached[1]);
}

template <size_t Size>
void binary_llrs(const soft_search& task, const constellation& /*qam*/, const float* equalised,
                 size_t symbols, float* rows)
{
    coordinates<Size> centres;
    find_centres(task.group, task.problem, equalised, centres);
    for (size_t t = 0; t < symbols; t += lanes) {
        bit_minima<Size> least;
        for (size_t i = 0; i < Size; ++i) {
            least[i][0] = least[i][1] = unreachable();
        }
        walk_binary<Size - 1>(task.problem, centres[t / lanes], hn::Zero(df), least);
        for (size_t i = 0; i < Size; ++i) {
            store_llr(least[i], rows + task.group.symbol_rows[i] * tile::width + t);
        }
    }
}

//! Finds the minima for the bits of a group's last coordinate, or of its last two in a cross.
template <size_t Size, bool Cross>
struct minima_search {
    static constexpr size_t top = Size - 1;
    static constexpr size_t free = Size - (Cross ? 2 : 1);

    const search_problem& problem;
    const constellation& qam;
    size_t bits;
    search_state<Size> state;
    bit_minima<most_bits> least;

    HWY_INLINE void run(const std::array<vec, Size>& centres, vec start)
    {
        state.best_distance = unreachable();
        for (size_t i = 0; i < Size; ++i) {
            state.path[i] = state.best_path[i] = hn::Set(df, 1);
        }
        search<top>(problem, qam.outline().corner, centres, start, state);
        // The factor keeps the limit from vanishing in the rounding of a huge distance.
        const vec radius = hn::MulAdd(state.best_distance, hn::Set(df, 1.001F),
                                      hn::Set(df, pairwise_soft_decoder::llr_limit));
        for (size_t bit = 0; bit < bits; ++bit) {
            least[bit][0] = least[bit][1] = radius;
        }
        const int highest = static_cast<int>(problem.max_level[top]);
        for (int index = 0; index <= highest; ++index) {
            const vec level = hn::Set(df, static_cast<float>(highest - 2 * index));
            const vec reached = extend(start, hn::Sub(centres[top], level), problem.weight[top]);
            if (hn::AllFalse(df, hn::Lt(reached, radius))) {
                continue;
            }
            state.path[top] = level;
            if constexpr (Cross) {
                try_row(index, centres_below<top>(problem, centres, level), reached);
            } else {
                try_label(index ^ (index >> 1), centres_below<top>(problem, centres, level),
                          reached);
            }
        }
    }

    HWY_INLINE void try_row(int row, const std::array<vec, Size>& centres, vec distance)
    {
        const int highest = static_cast<int>(qam.outline().max_i);
        const int corner = static_cast<int>(qam.outline().corner);
        const int missing = std::abs(highest - 2 * row) > corner ? (highest - corner) / 2 : 0;
        for (int column = missing; column <= highest - missing; ++column) {
            const vec level = hn::Set(df, static_cast<float>(highest - 2 * column));
            try_label(qam.label_of_cell()[column << cell_bits | row],
                      centres_below<free>(problem, centres, level),
                      extend(distance, hn::Sub(centres[free], level), problem.weight[free]));
        }
    }

    HWY_INLINE void try_label(int label, const std::array<vec, Size>& centres, vec distance)
    {
        const auto own = [&](size_t bit) { return static_cast<size_t>(label >> bit & 1); };
        if constexpr (free > 0) {
            state.best_distance = least[0][own(0)];
            for (size_t bit = 1; bit < bits; ++bit) {
                state.best_distance = hn::Max(state.best_distance, least[bit][own(bit)]);
            }
            if (hn::AllFalse(df, hn::Lt(distance, state.best_distance))) {
                return;
            }
            search<free - 1>(problem, qam.outline().corner, centres, distance, state);
            distance = state.best_distance;
        }
        for (size_t bit = 0; bit < bits; ++bit) {
            least[bit][own(bit)] = hn::Min(least[bit][own(bit)], distance);
        }
    }
};

template <size_t Size, bool Cross>
void searched_llrs(const soft_search& task, const constellation& qam, const float* equalised,
                   size_t symbols, float* rows)
{
    // A label has I's bits, then Q's.
    const size_t row = task.group.symbol_rows[Size - 1];
    const size_t i_bits = qam.bits() - qam.bits() / 2;
    const size_t end = Cross || row % 2 == 1 ? qam.bits() : i_bits;
    const size_t bits = !Cross && row % 2 == 1 ? end - i_bits : end;
    float* last_bit = rows + (row / 2 * qam.bits() + end - 1) * tile::width;

    coordinates<Size> centres;
    find_centres(task.group, task.problem, equalised, centres);
    minima_search<Size, Cross> minima{ task.problem, qam, bits, {}, {} };
    for (size_t t = 0; t < symbols; t += lanes) {
        // Unused lanes start out of reach, so they keep no branch open.
        const auto used = hn::FirstN(df, std::min(lanes, symbols - t));
        minima.run(centres[t / lanes], hn::IfThenZeroElse(used, unreachable()));
        for (size_t bit = 0; bit < bits; ++bit) {
            store_llr(minima.least[bit], last_bit - bit * tile::width + t);
        }
    }
}

template <size_t Size>
auto kernel_for(const constellation& qam)
{
    if (qam.bits() == 2) {
        return &binary_llrs<Size>;
    }
    return qam.outline().is_cross() ? &searched_llrs<Size, true> : &searched_llrs<Size, false>;
}

void find_llrs(const std::vector<soft_search>& tasks, const constellation& qam,
               const tile& equalised, size_t symbols, float* rows)
{
    const auto four = kernel_for<4>(qam);
    const auto two = kernel_for<2>(qam);
    for (const soft_search& task : tasks) {
        (task.group.size == 4 ? four : two)(task, qam, equalised.row(0), symbols, rows);
    }
}

} // namespace gr::vlc::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::vlc::dsp {
namespace {

HWY_EXPORT(find_llrs);

code_group turned(const code_group& group, size_t places)
{
    code_group result = group;
    for (size_t j = 0; j < group.size; ++j) {
        const size_t from = (j + places) % group.size;
        result.symbol_rows[j] = group.symbol_rows[from];
        for (size_t i = 0; i < group.size; ++i) {
            result.rotation[i][j] = group.rotation[i][from];
        }
    }
    return result;
}

void weigh_in_nats(soft_search& task, const qam_outline& outline, const float* gains)
{
    double snr = 0;
    for (size_t i = 0; i < task.group.size; ++i) {
        const double gain = gains[task.group.coded_rows[i] / 2];
        snr += gain * gain;
    }
    // The cap, at 240 dB, keeps squared distances finite.
    const auto factor = static_cast<float>(std::min(std::sqrt(snr), 1e12)) * outline.scale;
    for (size_t i = 0; i < task.group.size; ++i) {
        task.problem.weight[i] *= factor;
    }
}

} // namespace

pairwise_soft_decoder::pairwise_soft_decoder(const link_spec& link)
    : d_code(link),
      d_qam(link.order),
      d_rows(link.streams * link.used_subcarriers * d_qam.bits() * tile::width)
{
}

size_t pairwise_soft_decoder::searches_of(const code_group& group) const
{
    if (d_qam.bits() == 2) {
        return 1;
    }
    return d_qam.outline().is_cross() ? group.size / 2 : group.size;
}

void pairwise_soft_decoder::set_plan(const plan& chosen)
{
    d_code.set_plan(chosen);
    d_searches.clear();
    for (const code_group& group : d_code.groups()) {
        for (size_t n = 0; n < searches_of(group); ++n) {
            d_searches.push_back({ turned(group, d_qam.outline().is_cross() ? 2 * n : n), {} });
        }
    }
}

void pairwise_soft_decoder::set_gains(const float* gains)
{
    for (size_t n = 0; n < d_searches.size(); ++n) {
        soft_search& task = d_searches[n];
        if (task.group.is_twin) {
            task.problem = d_searches[n - searches_of(task.group)].problem;
        } else {
            triangulate(task.group, d_qam.outline(), gains, task.problem);
            weigh_in_nats(task, d_qam.outline(), gains);
        }
    }
}

void pairwise_soft_decoder::decode(const tile& equalised, size_t symbols, float* llrs)
{
    HWY_DYNAMIC_DISPATCH(find_llrs)(d_searches, d_qam, equalised, symbols, d_rows.data());
    const size_t bits = symbol_bits();
    for (size_t t = 0; t < symbols; ++t) {
        for (size_t bit = 0; bit < bits; ++bit) {
            *llrs++ = d_rows[bit * tile::width + t];
        }
    }
}

} // namespace gr::vlc::dsp
#endif
