#pragma once

#include "dsp/common/types.h"

#include <memory>

namespace gr::vlc::dsp {

//! A binary LDPC code. It never changes once made, so threads may share it.
class ldpc_code
{
public:
    using check_list = std::vector<std::vector<std::uint32_t>>;

    //! Each check lists its bits. `circulant` is the size of a quasi-cyclic code's blocks, or 1.
    ldpc_code(size_t length, check_list checks, size_t circulant);

    size_t length() const { return d_length; }
    size_t info_bits() const { return d_info_positions.size(); }
    size_t circulant() const { return d_circulant; }
    const check_list& checks() const { return d_checks; }

    //! Where the information bits lie in a codeword, in rising order.
    const std::vector<std::uint32_t>& info_positions() const { return d_info_positions; }

    //! Depends on the checks alone. Frames carry it, so it must never change.
    std::uint32_t fingerprint() const { return d_fingerprint; }

    //! One bit a byte.
    void encode(const std::uint8_t* info, std::uint8_t* codeword) const;

private:
    struct encoder;

    size_t d_length;
    check_list d_checks;
    size_t d_circulant;
    std::vector<std::uint32_t> d_info_positions;
    std::uint32_t d_fingerprint = 0;
    std::shared_ptr<const encoder> d_encoder;
};

} // namespace gr::vlc::dsp
