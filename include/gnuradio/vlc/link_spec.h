#pragma once

#include <gnuradio/vlc/api.h>

#include <cstddef>

namespace gr::vlc {

enum class pairwise_scheme { none, sc, sch, dual };
enum class angle_rule { optimal, algebraic, fixed_45 };

//! What both ends agree on. Fields are the link-file keys of docs/link-file.md.
struct VLC_API link_spec {
    double sample_rate_hz = 1e9;
    std::size_t fft_size = 512;
    std::size_t first_subcarrier = 1;
    std::size_t used_subcarriers = 254;
    std::size_t prefix_samples = 32;
    std::size_t oversampling = 4;

    std::size_t leds = 2;
    std::size_t detectors = 2;
    std::size_t streams = 2;

    std::size_t order = 4;
    pairwise_scheme scheme = pairwise_scheme::dual;
    angle_rule angles = angle_rule::optimal;

    std::size_t data_symbols = 48;
    std::size_t pilot_repeats = 1;

    double drive_rms = 0.125;
    double drive_bias = 0.5;
    double clip_low = 0.0;
    double clip_high = 1.0;

    bool shared_clock = false;

    //! Throws error, naming the key, for a link that cannot be built.
    void validate() const;
};

} // namespace gr::vlc
