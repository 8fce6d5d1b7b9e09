#include "dsp/ldpc/sum_product.h"

#include "dsp/ldpc/sum_product_kernel.h"

#include <algorithm>

namespace gr::vlc::dsp {
namespace {

constexpr size_t max_layer_checks = 64;

class sum_product_decoder final : public ldpc_decoder
{
public:
    sum_product_decoder(const ldpc_code& code, bool floods, size_t batch)
        : d_graph(code),
          d_length(code.length()),
          d_words(batch, { volk::vector<float>(d_graph.edges), std::vector<float>(d_length) }),
          d_channel(d_graph.columns * d_graph.column_stride),
          d_beliefs(d_channel.size()),
          d_next_beliefs(floods ? d_channel.size() : 0),
          d_inputs(d_graph.layer_edges + layered_graph::padding),
          d_sums(d_inputs.size())
    {
    }

    void start() override
    {
        clear_messages();
        for (word_state& word : d_words) {
            word.is_solved = word.has_stopped = false;
        }
    }

    void clear_messages() override
    {
        for (word_state& word : d_words) {
            word.is_stale = true;
        }
    }

    void decode(const float* llrs, size_t codewords, size_t iterations, bool stops_early,
                float* posterior, float* extrinsic) override
    {
        require_range("the number of codewords", codewords, 0, d_words.size());
        for (size_t n = 0; n < codewords; ++n) {
            word_state& word = d_words[n];
            if (word.has_stopped) {
                continue;
            }
            load(llrs + n * d_length, word);
            word.is_solved = iterate(word, iterations, stops_early);
            word.has_stopped = stops_early && word.is_solved;
            store(word, posterior + n * d_length);
            if (extrinsic != nullptr) {
                std::copy(word.extrinsic.begin(), word.extrinsic.end(), extrinsic + n * d_length);
            }
        }
    }

    bool is_solved(size_t codeword) const override { return d_words.at(codeword).is_solved; }

private:
    struct word_state {
        volk::vector<float> messages;
        std::vector<float> extrinsic; //!< each bit's messages, summed
        bool is_stale = false;        //!< both are cleared on their next use, when they are cached
        bool is_solved = false;
        bool has_stopped = false;
    };

    void load(const float* llrs, word_state& word)
    {
        if (word.is_stale) {
            std::fill(word.messages.begin(), word.messages.end(), 0.0F);
            std::fill(word.extrinsic.begin(), word.extrinsic.end(), 0.0F);
            word.is_stale = false;
        }
        const size_t bits = d_graph.column_bits;
        for (size_t n = 0, at = 0; n < d_length; n += bits, at += d_graph.column_stride) {
            float* channel = &d_channel[at];
            limit_llrs(llrs + n, bits, channel);
            std::transform(channel, channel + bits, &word.extrinsic[n], &d_beliefs[at],
                           std::plus<>());
        }
    }

    bool iterate(word_state& word, size_t iterations, bool stops_early)
    {
        const belief_arrays arrays{ d_channel.data(),
                                    d_beliefs.data(),
                                    d_next_beliefs.empty() ? nullptr : d_next_beliefs.data(),
                                    word.messages.data(),
                                    d_inputs.data(),
                                    d_sums.data() };
        for (size_t done = 1; done <= iterations; ++done) {
            sum_product_iteration(d_graph, arrays);
            if (stops_early && done < iterations && satisfies_checks(d_graph, arrays)) {
                return true;
            }
        }
        return satisfies_checks(d_graph, arrays);
    }

    void store(word_state& word, float* posterior) const
    {
        const size_t bits = d_graph.column_bits;
        for (size_t n = 0, at = 0; n < d_length; n += bits, at += d_graph.column_stride) {
            const float* beliefs = &d_beliefs[at];
            std::copy_n(beliefs, bits, posterior + n);
            std::transform(beliefs, beliefs + bits, &d_channel[at], &word.extrinsic[n],
                           std::minus<>());
        }
    }

    layered_graph d_graph;
    size_t d_length;
    std::vector<word_state> d_words;
    volk::vector<float> d_channel;
    volk::vector<float> d_beliefs;
    volk::vector<float> d_next_beliefs;
    volk::vector<float> d_inputs;
    volk::vector<float> d_sums;
};

} // namespace

layered_graph::layered_graph(const ldpc_code& code)
    : columns(code.circulant() > 1 ? code.length() / code.circulant() : 1),
      column_bits(code.length() / columns),
      column_stride(round_up(column_bits, padding) + padding)
{
    const auto add_layer = [&](size_t checks, size_t weight) -> layer& {
        const size_t stride = round_up(checks, padding);
        layers.push_back({ checks, stride, weight, edges, {}, {} });
        edges += weight * stride;
        layer_edges = std::max(layer_edges, weight * stride);
        return layers.back();
    };
    if (code.circulant() > 1) {
        for (const block_row& row : block_rows(code)) {
            add_layer(code.circulant(), row.size()).blocks = row;
        }
        return;
    }
    for (const std::vector<size_t>& group : disjoint_checks(code, max_layer_checks)) {
        layer& added = add_layer(group.size(), code.checks()[group.front()].size());
        for (size_t slot = 0; slot < added.weight; ++slot) {
            for (const size_t check : group) {
                added.bits.push_back(code.checks()[check][slot]);
            }
        }
    }
}

std::unique_ptr<ldpc_decoder> make_sum_product_decoder(const ldpc_code& code, bool floods,
                                                       size_t batch)
{
    return std::make_unique<sum_product_decoder>(code, floods, batch);
}

} // namespace gr::vlc::dsp
