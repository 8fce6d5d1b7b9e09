#include "dsp/spatial/qam_decider.h"

#include <algorithm>
#include <cmath>

namespace gr::vlc::dsp {

qam_decider::qam_decider(const link_spec& link, const spatial_format& format)
    : d_link(link),
      d_format(format),
      d_qam(format.is_pam ? 4 : link.order),
      d_demapper(format.is_pam ? 4 : link.order),
      d_ofdm(link.fft_size, format)
{
}

// Joins Flip's two halves, or pairs ACO's samples, in place.
void qam_decider::prepare_signal(float* signal, size_t symbols) const
{
    const size_t size = d_link.fft_size;
    for (size_t at = 0; d_format.blocks == 2 && at < symbols * size; at += size) {
        for (size_t n = 0; n < size; ++n) {
            signal[at + n] = signal[2 * at + n] - signal[2 * at + size + n];
        }
    }
    const float offset = d_format.outer_offset;
    for (size_t at = 0; d_link.aco_pairing && at < symbols * size; at += size) {
        float* early = signal + at;
        float* late = early + size / 2;
        for (size_t n = 0; n < size / 2; ++n) {
            const float kept = std::max(std::max(early[n], late[n]) - offset, 0.0F);
            const bool is_early = early[n] > late[n];
            early[n] = is_early ? kept : 0;
            late[n] = is_early ? 0 : kept;
        }
    }
}

void qam_decider::slice(sample_rows& signals, size_t symbols, cf32* points, std::uint8_t* bits)
{
    for (size_t signal = 0; signal < d_format.signals; ++signal) {
        prepare_signal(signals[signal], symbols);
        d_ofdm.demodulate(signals[signal], symbols, d_format.is_aco ? 2 : 1,
                          points + signal * d_format.carriers.size());
    }
    d_demapper.demap(points, symbols * d_format.points, bits);
}

void qam_decider::decide(sample_rows& signals, const float* amplitudes, size_t symbols,
                         cf32* points, std::uint8_t* bits)
{
    slice(signals, symbols, points, bits);
    // The decided QAM points know the signs better than single samples near zero do.
    float* signal = signals[0];
    for (size_t round = 0; round < d_link.sign_rounds; ++round) {
        d_qam.map(bits, symbols * d_format.points, points);
        d_ofdm.modulate(points, symbols, signal);
        for (size_t n = 0; n < symbols * d_link.fft_size; ++n) {
            signal[n] = std::copysign(amplitudes[n], signal[n]);
        }
        slice(signals, symbols, points, bits);
    }
}

} // namespace gr::vlc::dsp
