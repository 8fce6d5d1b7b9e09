#include "dsp/ldpc/min_sum.h"

#include "dsp/ldpc/min_sum_kernel.h"

#include <algorithm>

namespace gr::vlc::dsp {
namespace {

using level_array = volk::vector<std::int8_t>;

class min_sum_decoder final : public ldpc_decoder
{
public:
    min_sum_decoder(const ldpc_code& code, size_t batch)
        : d_edges(code),
          d_batch(batch),
          d_bits(round_up(code.length(), min_sum_group)),
          d_words(d_bits * min_sum_group),
          d_lanes(d_words.size()),
          d_channel_llrs(code.length()),
          d_groups(ceil_div(batch, min_sum_group),
                   { d_lanes, d_lanes, level_array(d_edges.offsets.size() * min_sum_group) })
    {
    }

    void start() override
    {
        clear_messages();
        for (group_state& group : d_groups) {
            group.solved = group.stopped = 0;
        }
    }

    void clear_messages() override
    {
        for (group_state& group : d_groups) {
            group.has_messages = false;
        }
    }

    void decode(const float* llrs, size_t codewords, size_t iterations, bool stops_early,
                float* posterior, float* extrinsic) override
    {
        require_range("the number of codewords", codewords, 0, d_batch);
        for (size_t first = 0; first < codewords; first += min_sum_group) {
            group_state& group = d_groups[first / min_sum_group];
            const size_t absent = min_sum_group - std::min(codewords - first, min_sum_group);
            const word_mask words = (~word_mask{ 0 } >> absent) & ~group.stopped;
            if (words == 0) {
                continue;
            }
            const size_t at = first * d_edges.length;
            load(llrs + at, words, group);
            const level_array& beliefs = iterate(group, words, iterations, stops_early);
            store_posterior(beliefs, words, posterior + at);
            if (extrinsic != nullptr) {
                store_extrinsic(group, words, posterior + at, extrinsic + at);
            }
        }
    }

    bool is_solved(size_t codeword) const override
    {
        return holds(d_groups.at(codeword / min_sum_group).solved, codeword % min_sum_group);
    }

private:
    struct group_state {
        level_array channel;
        level_array beliefs;
        level_array messages;
        bool has_messages = false; //!< without them, the arrays mean nothing
        word_mask solved = 0;
        word_mask stopped = 0;
    };

    static bool holds(word_mask words, size_t word) { return (words >> word & 1) != 0; }

    void load(const float* llrs, word_mask words, group_state& group)
    {
        for (size_t word = 0; word < min_sum_group; ++word) {
            if (holds(words, word)) {
                quantise_llrs(llrs + word * d_edges.length, d_edges.length,
                              &d_words[word * d_bits]);
            } else {
                std::fill_n(&d_words[word * d_bits], d_bits, 0);
            }
        }
        words_to_lanes(d_words.data(), d_bits, d_lanes.data());
        if (group.has_messages) {
            replace_channel(group.channel.data(), d_lanes.data(), d_bits, group.beliefs.data());
        } else {
            std::copy_n(d_lanes.data(), d_lanes.size(), group.beliefs.data());
        }
        group.channel.swap(d_lanes);
    }

    //! Gives each codeword's beliefs as they were when it stopped.
    const level_array& iterate(group_state& group, word_mask words, size_t iterations,
                               bool stops_early)
    {
        std::int8_t* beliefs = group.beliefs.data();
        word_mask running = words;
        for (size_t done = 1; done <= iterations && running != 0; ++done) {
            min_sum_iteration(d_edges, beliefs, group.messages.data(), !group.has_messages);
            group.has_messages = true;
            if (stops_early && done < iterations) {
                if (const word_mask solved = satisfying_words(d_edges, beliefs, running)) {
                    copy_lanes(beliefs, d_bits, solved, d_lanes.data());
                    running &= ~solved;
                }
            }
        }
        const word_mask failed = running & ~satisfying_words(d_edges, beliefs, running);
        group.solved = (group.solved | words) & ~failed;
        group.stopped |= stops_early ? words & ~failed : 0;
        if (running == words) {
            return group.beliefs;
        }
        copy_lanes(beliefs, d_bits, running, d_lanes.data());
        return d_lanes;
    }

    void store_posterior(const level_array& beliefs, word_mask words, float* posterior)
    {
        lanes_to_words(beliefs.data(), d_bits, d_words.data());
        for (size_t word = 0; word < min_sum_group; ++word) {
            if (holds(words, word)) {
                dequantise_llrs(&d_words[word * d_bits], d_edges.length,
                                posterior + word * d_edges.length);
            }
        }
    }

    void store_extrinsic(const group_state& group, word_mask words, const float* posterior,
                         float* extrinsic)
    {
        const size_t length = d_edges.length;
        lanes_to_words(group.channel.data(), d_bits, d_words.data());
        for (size_t word = 0, at = 0; word < min_sum_group; ++word, at += length) {
            if (holds(words, word)) {
                dequantise_llrs(&d_words[word * d_bits], length, d_channel_llrs.data());
                std::transform(posterior + at, posterior + at + length, d_channel_llrs.begin(),
                               extrinsic + at, std::minus<>());
            }
        }
    }

    edge_list d_edges;
    size_t d_batch;
    size_t d_bits;       //!< the length, padded
    level_array d_words; //!< scratch, [codeword][bit]
    level_array d_lanes; //!< scratch, [bit][codeword]
    std::vector<float> d_channel_llrs;
    std::vector<group_state> d_groups;
};

} // namespace

edge_list::edge_list(const ldpc_code& code) : length(code.length())
{
    // Short runs let a syndrome give up early.
    constexpr size_t longest_run = 64;
    for (const std::vector<std::uint32_t>& check : code.checks()) {
        if (runs.empty() || runs.back().weight != check.size() ||
            runs.back().checks == longest_run) {
            runs.push_back({ check.size(), 0 });
        }
        ++runs.back().checks;
        for (const std::uint32_t bit : check) {
            offsets.push_back(bit * std::uint32_t{ min_sum_group });
        }
    }
}

std::unique_ptr<ldpc_decoder> make_min_sum_decoder(const ldpc_code& code, size_t batch)
{
    return std::make_unique<min_sum_decoder>(code, batch);
}

} // namespace gr::vlc::dsp
