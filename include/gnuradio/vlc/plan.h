#pragma once

#include <gnuradio/vlc/link_spec.h>

#include <array>
#include <complex>
#include <cstdint>
#include <vector>

namespace gr::vlc {

/*!
 * What is derived from a channel estimate. Subcarriers count from the first used one.
 * It holds both pairwise stages; the link's scheme says which are applied.
 */
struct VLC_API plan {
    using pair = std::array<std::uint32_t, 2>; //!< stronger, weaker

    std::vector<std::complex<float>> precoders; //!< [LED][stream][subcarrier]
    std::vector<float> gains; //!< [stream][subcarrier], root of SNR; empty if untrained
    std::vector<pair> subcarrier_pairs;
    std::vector<pair> stream_pairs;
    std::vector<float> psi_deg; //!< [stream][subcarrier pair]
    std::vector<float> phi_deg; //!< [stream pair][subcarrier]

    //! Throws error unless this plan fits the link and keeps its power.
    void validate(const link_spec& link) const;

    //! The 24 bits that name this plan in a frame header; 0 if untrained.
    std::uint32_t fingerprint() const;
};

} // namespace gr::vlc
