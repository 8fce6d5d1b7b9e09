#pragma once

#include "dsp/ldpc/structure.h"

namespace gr::vlc::dsp {

//! A code laid out for the sum-product kernel.
struct layered_graph {
    //! Rows are padded to the widest vector, and a block column has that much to spare.
    static constexpr size_t padding = 16;

    //! Checks of one weight that share no bit. Their edges are stored [weight][stride].
    struct layer {
        size_t checks;
        size_t stride;
        size_t weight;
        size_t first_edge;
        block_row blocks;                //!< of a quasi-cyclic code
        std::vector<std::uint32_t> bits; //!< of any other, [weight][checks]
    };

    explicit layered_graph(const ldpc_code& code);

    size_t columns;       //!< block columns; one for a code that is not quasi-cyclic
    size_t column_bits;   //!< in each
    size_t column_stride; //!< in arrays of beliefs
    size_t edges = 0;     //!< with padding
    size_t layer_edges = 0;
    std::vector<layer> layers;
};

//! One codeword's arrays, and space to work in. Those of bits are [columns][column_stride].
struct belief_arrays {
    const float* channel;
    float* beliefs;
    float* next_beliefs; //!< null for the layered schedule
    float* messages;
    float* inputs; //!< layer_edges + padding
    float* sums;   //!< likewise
};

//! Makes NaN zero, and limits the rest to what leaves a sum with messages its precision.
void limit_llrs(const float* llrs, size_t count, float* limited);

void sum_product_iteration(const layered_graph& graph, const belief_arrays& arrays);

//! Whether the beliefs' signs satisfy every check. A belief of zero has no sign.
bool satisfies_checks(const layered_graph& graph, const belief_arrays& arrays);

} // namespace gr::vlc::dsp
