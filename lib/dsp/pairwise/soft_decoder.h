#pragma once

#include "dsp/pairwise/search_problem.h"

namespace gr::vlc::dsp {

//! A group with its coordinates turned so that those whose bits are wanted are searched first.
struct soft_search {
    code_group group;
    search_problem problem; //!< weighted so that distances are in nats
};

/*!
 * Max-log LLRs of a pairwise code's bits, positive for 0 and exact up to `llr_limit`.
 *
 * Each coordinate in turn is held at each of its levels while a sphere search fits the
 * others; in a cross, whose labels mix I and Q, each point is. A search ends once it can
 * lower none of that level's bits' minima, which start `llr_limit` above the best fit.
 */
class pairwise_soft_decoder
{
public:
    static constexpr float llr_limit = 32;

    explicit pairwise_soft_decoder(const link_spec& link);

    size_t symbol_bits() const { return d_rows.size() / tile::width; }

    void set_plan(const plan& chosen);

    //! Each slot's root of SNR, [stream][subcarrier]. Needed again after a new plan.
    void set_gains(const float* gains);

    //! From slots at unit gain to [symbol][slot][bit]. A group that holds NaN gives zeros.
    void decode(const tile& equalised, size_t symbols, float* llrs);

private:
    size_t searches_of(const code_group& group) const;

    pairwise_code d_code;
    constellation d_qam;
    std::vector<soft_search> d_searches;
    volk::vector<float> d_rows; //!< [slot][bit][symbol]
};

} // namespace gr::vlc::dsp
