#pragma once

#include "dsp/common/types.h"

namespace gr::vlc::dsp {

//! The log-likelihood of each QAM point on each subcarrier of one block, and what follows.
class point_scores
{
public:
    //! Bits that are decided together. A point is the sum of one value from each part.
    struct part {
        size_t first_bit;
        size_t bits;
        size_t first_row;
    };

    //! Rows hold a value for each subcarrier, and are `stride` apart.
    struct tables {
        size_t stride;
        std::vector<part> parts;
        std::vector<cf32> values;  //!< [row]
        std::vector<float> scores; //!< a row for each value
        std::vector<float> priors; //!< a row for each bit
    };

    //! With `by_axis`, a rectangular constellation has I and Q as parts, which is far quicker.
    point_scores(size_t order, size_t subcarriers, bool by_axis);

    size_t bits() const { return d_bits; }
    size_t stride() const { return d_tables.stride; }

    //! Without `by_axis`, these are the points and their scores, in the order of their labels.
    const std::vector<cf32>& values() const { return d_tables.values; }
    float* scores() { return d_tables.scores.data(); }

    //! Scores c by 2 Re(conj(c) pull) - precision |c|^2, for a Gaussian at pull / precision.
    void set_gaussian(const float* precision, const cf32* pull);

    //! [subcarrier][bit], or null for none. NaN counts as zero.
    void set_priors(const float* llrs);

    //! Max-log LLRs, [subcarrier][bit].
    void extrinsic(float* llrs);

    //! Writes each subcarrier's posterior mean, and returns the sum of their variances.
    float moments(cf32* means);

private:
    size_t d_subcarriers;
    size_t d_bits;
    tables d_tables;
    std::vector<float> d_rows;
};

} // namespace gr::vlc::dsp
