#include "dsp/ldpc/structure.h"

#include <algorithm>

namespace gr::vlc::dsp {

std::vector<block_row> block_rows(const ldpc_code& code)
{
    const size_t size = code.circulant();
    const ldpc_code::check_list& checks = code.checks();
    require(size > 0 && code.length() % size == 0 && checks.size() % size == 0,
            "the code's size is not a multiple of its circulant, ", size);
    std::vector<block_row> rows(checks.size() / size);
    for (size_t check = 0; check < checks.size(); ++check) {
        block_row& row = rows[check / size];
        const std::vector<std::uint32_t>& bits = checks[check];
        for (size_t n = 0; check % size == 0 && n < bits.size(); ++n) {
            require(row.empty() || row.back().column != bits[n] / size, "check ", check + 1,
                    " has two bits in one circulant");
            row.push_back({ bits[n] / size, bits[n] % size });
        }
        const auto follows = [&](const circulant_block& block, size_t bit) {
            return bit == block.column * size + (block.shift + check) % size;
        };
        require(std::equal(row.begin(), row.end(), bits.begin(), bits.end(), follows), "check ",
                check + 1, " is not a rotation of the one before it");
    }
    return rows;
}

std::vector<std::vector<size_t>> disjoint_checks(const ldpc_code& code, size_t width)
{
    const ldpc_code::check_list& checks = code.checks();
    std::vector<std::vector<size_t>> groups;
    std::vector<std::vector<size_t>> groups_of_bit(code.length());
    std::vector<size_t> last_barred(checks.size(), checks.size());
    for (size_t check = 0; check < checks.size(); ++check) {
        if (checks[check].empty()) {
            continue;
        }
        for (const size_t bit : checks[check]) {
            for (const size_t group : groups_of_bit[bit]) {
                last_barred[group] = check;
            }
        }
        const auto fits = [&](size_t group) {
            return last_barred[group] != check && groups[group].size() < width &&
                   checks[groups[group].front()].size() == checks[check].size();
        };
        size_t group = 0;
        while (group < groups.size() && !fits(group)) {
            ++group;
        }
        groups.resize(std::max(groups.size(), group + 1));
        groups[group].push_back(check);
        for (const size_t bit : checks[check]) {
            groups_of_bit[bit].push_back(group);
        }
    }
    return groups;
}

} // namespace gr::vlc::dsp
