#include "dsp/ldpc/code.h"

#include "dsp/common/hash.h"
#include "dsp/ldpc/structure.h"

#include <algorithm>
#include <array>
#include <bitset>
#include <numeric>
#include <variant>

namespace gr::vlc::dsp {
namespace {

//! Linear-time encoding for the parity part that the 802.11 codes have.
class staircase_encoder
{
public:
    staircase_encoder(const ldpc_code& code, std::vector<block_row> rows)
        : d_size(code.circulant()),
          d_first_parity((code.length() - code.checks().size()) / d_size),
          d_rows(std::move(rows))
    {
    }

    //! Whether the rows add up to the first parity block alone, and each then gives the next.
    static bool suits(const ldpc_code& code, const std::vector<block_row>& rows)
    {
        if (code.checks().size() >= code.length()) {
            return false;
        }
        const size_t size = code.circulant();
        const size_t first = (code.length() - code.checks().size()) / size;
        std::vector<std::uint8_t> sum(code.length());
        sum[first * size] = 1;
        for (size_t r = 0; r < rows.size(); ++r) {
            const block_row& row = rows[r];
            if (r + 1 < rows.size() &&
                (row.empty() || row.back().column != first + r + 1 || row.back().shift != 0)) {
                return false;
            }
            for (const circulant_block& block : row) {
                sum[block.column * size + block.shift] ^= 1;
            }
        }
        return std::find(sum.begin() + first * size, sum.end(), 1) == sum.end();
    }

    void add_parity(std::uint8_t* codeword) const
    {
        // Each row's sum over the information waits in the block that the row will give.
        for (size_t r = 0; r < d_rows.size(); ++r) {
            for (const circulant_block& block : d_rows[r]) {
                if (block.column < d_first_parity) {
                    add(block, d_first_parity + (r + 1) % d_rows.size(), codeword);
                }
            }
        }
        for (size_t r = 1; r < d_rows.size(); ++r) {
            add({ d_first_parity + r, 0 }, d_first_parity, codeword);
        }
        for (size_t r = 0; r + 1 < d_rows.size(); ++r) {
            for (const circulant_block& block : d_rows[r]) {
                if (block.column >= d_first_parity && block.column <= d_first_parity + r) {
                    add(block, d_first_parity + r + 1, codeword);
                }
            }
        }
    }

private:
    void add(circulant_block block, size_t column, std::uint8_t* codeword) const
    {
        const std::uint8_t* from = codeword + block.column * d_size;
        std::uint8_t* to = codeword + column * d_size;
        to = std::transform(from + block.shift, from + d_size, to, to, std::bit_xor<>());
        std::transform(from, from + block.shift, to, to, std::bit_xor<>());
    }

    size_t d_size;
    size_t d_first_parity; //!< a block column
    std::vector<block_row> d_rows;
};

//! Any code, by Gauss-Jordan elimination from the last bit, so that information comes first.
class dense_encoder
{
public:
    explicit dense_encoder(const ldpc_code& code) : d_words(ceil_div(code.length(), 64))
    {
        for (const std::vector<std::uint32_t>& check : code.checks()) {
            std::vector<std::uint64_t>& row = d_rows.emplace_back(d_words);
            for (const size_t bit : check) {
                row[bit / 64] |= std::uint64_t{ 1 } << bit % 64;
            }
        }
        for (size_t bit = code.length(); bit-- > 0;) {
            eliminate(bit);
        }
        d_rows.resize(d_parity_positions.size());
    }

    //! In falling order.
    const std::vector<std::uint32_t>& parity_positions() const { return d_parity_positions; }

    void add_parity(std::uint8_t* codeword, size_t length) const
    {
        std::array<std::uint64_t, ldpc_max_length / 64> packed{};
        for (size_t bit = 0; bit < length; ++bit) {
            packed[bit / 64] |= std::uint64_t{ codeword[bit] } << bit % 64;
        }
        for (size_t r = 0; r < d_rows.size(); ++r) {
            std::uint64_t sum = 0;
            for (size_t word = 0; word < d_words; ++word) {
                sum ^= d_rows[r][word] & packed[word];
            }
            codeword[d_parity_positions[r]] = std::bitset<64>(sum).count() & 1;
        }
    }

private:
    void eliminate(size_t bit)
    {
        const auto holds = [&](const auto& row) { return (row[bit / 64] >> bit % 64 & 1) != 0; };
        const auto pivot = d_rows.begin() + d_parity_positions.size();
        const auto found = std::find_if(pivot, d_rows.end(), holds);
        if (found == d_rows.end()) {
            return;
        }
        std::iter_swap(pivot, found);
        d_parity_positions.push_back(bit);
        // The pivot has no later bit left.
        const auto end = pivot->begin() + bit / 64 + 1;
        for (auto row = d_rows.begin(); row != d_rows.end(); ++row) {
            if (row != pivot && holds(*row)) {
                std::transform(pivot->begin(), end, row->begin(), row->begin(), std::bit_xor<>());
            }
        }
    }

    size_t d_words;
    std::vector<std::vector<std::uint64_t>> d_rows;
    std::vector<std::uint32_t> d_parity_positions;
};

ldpc_code::check_list sorted_and_checked(size_t length, ldpc_code::check_list checks)
{
    require_range("the code's length", length, 2, ldpc_max_length);
    require_range("the number of checks", checks.size(), 1, ldpc_max_checks);
    std::vector<size_t> weights(length);
    size_t ones = 0;
    for (std::vector<std::uint32_t>& check : checks) {
        require_range("a check's weight", check.size(), 0, ldpc_max_weight);
        std::sort(check.begin(), check.end());
        require(std::adjacent_find(check.begin(), check.end()) == check.end(),
                "a check lists one bit twice");
        for (const size_t bit : check) {
            require_range("a check's bit", bit, 0, length - 1);
            require_range("a bit's weight", ++weights[bit], 0, ldpc_max_weight);
        }
        ones += check.size();
    }
    require_range("the number of ones in the matrix", ones, 1, ldpc_max_ones);
    return checks;
}

//! The CRC of the length, then each check's weight and bits, as little-endian 32-bit words.
std::uint32_t fingerprint_of(const ldpc_code& code)
{
    std::vector<std::uint8_t> bytes;
    const auto append = [&](size_t value) {
        for (size_t shift = 0; shift < 32; shift += 8) {
            bytes.push_back(static_cast<std::uint8_t>(value >> shift));
        }
    };
    append(code.length());
    for (const std::vector<std::uint32_t>& check : code.checks()) {
        append(check.size());
        std::for_each(check.begin(), check.end(), append);
    }
    return crc32(bytes.data(), bytes.size());
}

} // namespace

struct ldpc_code::encoder {
    std::variant<staircase_encoder, dense_encoder> method;
};

ldpc_code::ldpc_code(size_t length, check_list checks, size_t circulant)
    : d_length(length),
      d_checks(sorted_and_checked(length, std::move(checks))),
      d_circulant(circulant)
{
    d_fingerprint = fingerprint_of(*this);
    std::vector<block_row> rows = block_rows(*this);
    if (staircase_encoder::suits(*this, rows)) {
        d_info_positions.resize(length - d_checks.size());
        std::iota(d_info_positions.begin(), d_info_positions.end(), 0);
        d_encoder = std::make_shared<encoder>(encoder{ staircase_encoder(*this, std::move(rows)) });
        return;
    }
    dense_encoder dense(*this);
    const std::vector<std::uint32_t>& parity = dense.parity_positions();
    for (std::uint32_t bit = 0; bit < length; ++bit) {
        if (!std::binary_search(parity.rbegin(), parity.rend(), bit)) {
            d_info_positions.push_back(bit);
        }
    }
    require(!d_info_positions.empty(), "the checks fix all ", length,
            " bits, so the code carries no information");
    d_encoder = std::make_shared<encoder>(encoder{ std::move(dense) });
}

void ldpc_code::encode(const std::uint8_t* info, std::uint8_t* codeword) const
{
    if (const auto* staircase = std::get_if<staircase_encoder>(&d_encoder->method)) {
        std::fill(std::copy_n(info, info_bits(), codeword), codeword + d_length, 0);
        staircase->add_parity(codeword);
        return;
    }
    std::fill_n(codeword, d_length, 0);
    for (const size_t position : d_info_positions) {
        codeword[position] = *info++;
    }
    std::get<dense_encoder>(d_encoder->method).add_parity(codeword, d_length);
}

} // namespace gr::vlc::dsp
