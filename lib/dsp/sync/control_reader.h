#pragma once

#include "dsp/frame/header.h"
#include "dsp/ofdm/ofdm.h"

namespace gr::vlc::dsp {

/*!
 * Reads a frame's control symbols from windows of samples, one window for each detector.
 *
 * Detection keeps only each bin's phase. The score of noise then has one distribution
 * whatever its level or colour, a tone counts as one bin, and a detector's polarity
 * does not matter.
 */
class control_reader
{
public:
    //! Delays are in samples before oversampling, from where the symbol was expected.
    struct arrival {
        float score;
        long first_path;
        long last_path;
    };

    control_reader(const link_spec& link, size_t oversampling);

    //! From a control symbol's start to where its window should begin.
    size_t window_offset() const { return d_layout.control_prefix * 3 / 4; }
    size_t window_length() const { return d_ofdm.symbol_length(); }
    float* window(size_t detector) { return &d_windows[detector * window_length()]; }

    // Each of these reads the windows as they are filled at the time.
    void read_preamble();
    void read_header_symbol(size_t index);
    void read_postamble();

    std::optional<arrival> find_preamble();
    std::optional<frame_header> decode_header();

    //! Whether the postamble is within `radius` of the preamble's delay, and about as clear.
    bool has_postamble(const arrival& preamble, long radius);

    //! How much later the postamble lies in its window than the preamble in its own.
    double drift(long radius);

private:
    void read_known(const std::vector<cf32>& reference, std::vector<cf32>& response);
    void score_delays(const std::vector<cf32>& response);
    long best_delay(long centre, long radius) const;
    float score_at(long delay) const { return d_scores[d_finder.index_of(delay)]; }

    frame_layout d_layout;
    size_t d_detectors;
    size_t d_bins;
    long d_path_reach;
    float d_threshold;
    ofdm d_ofdm;
    delay_finder d_finder;
    header_codec d_codec;
    std::vector<float> d_windows;
    std::vector<cf32> d_preamble_sent;
    std::vector<cf32> d_postamble_sent;
    std::vector<cf32> d_early_window; //!< the phase slope that an early window adds
    // Each [detector][bin]:
    std::vector<cf32> d_preamble;
    std::vector<cf32> d_postamble;
    std::array<std::vector<cf32>, frame_layout::header_symbols> d_header;
    std::vector<float> d_noise;

    std::vector<cf32> d_spectrum;
    moving_average<cf32> d_response_average;
    moving_average<float> d_noise_average;
    std::vector<cf32> d_combined;
    std::vector<float> d_scores;
};

} // namespace gr::vlc::dsp
