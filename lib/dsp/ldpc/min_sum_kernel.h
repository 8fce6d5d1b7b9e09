#pragma once

#include "dsp/ldpc/structure.h"

namespace gr::vlc::dsp {

constexpr size_t min_sum_group = 32;

//! Bit n stands for codeword n of a group.
using word_mask = std::uint32_t;

//! A code laid out for the min-sum kernel, whose arrays are [bit or edge][codeword of a group].
struct edge_list {
    //! Neighbouring checks of one weight.
    struct run {
        size_t weight;
        size_t checks;
    };

    explicit edge_list(const ldpc_code& code);

    size_t length;
    std::vector<run> runs;
    std::vector<std::uint32_t> offsets; //!< of each edge's bit, check by check
};

//! Rounds to fixed point, with NaN as zero, and limits to half the range.
void quantise_llrs(const float* llrs, size_t count, std::int8_t* levels);
void dequantise_llrs(const std::int8_t* levels, size_t count, float* llrs);

//! From [codeword][bit] to [bit][codeword], and back. `bits` is a multiple of the group.
void words_to_lanes(const std::int8_t* words, size_t bits, std::int8_t* group);
void lanes_to_words(const std::int8_t* group, size_t bits, std::int8_t* words);

//! Moves the beliefs by as much as the channel's levels have moved.
void replace_channel(const std::int8_t* before, const std::int8_t* after, size_t bits,
                     std::int8_t* beliefs);

void copy_lanes(const std::int8_t* from, size_t bits, word_mask words, std::int8_t* to);

//! The first iteration takes the messages as zero, whatever the array holds.
void min_sum_iteration(const edge_list& edges, std::int8_t* beliefs, std::int8_t* messages,
                       bool is_first);

//! Those of `words` whose signs satisfy every check. A belief of zero has no sign.
word_mask satisfying_words(const edge_list& edges, const std::int8_t* beliefs, word_mask words);

} // namespace gr::vlc::dsp
