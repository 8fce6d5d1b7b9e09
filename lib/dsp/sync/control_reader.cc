#include "dsp/sync/control_reader.h"

#include "dsp/frame/sequences.h"

#include <cmath>
#include <limits>

namespace gr::vlc::dsp {
namespace {

constexpr float tiny = std::numeric_limits<float>::min();

} // namespace

control_reader::control_reader(const link_spec& link, size_t oversampling)
    : d_layout(link),
      d_detectors(link.detectors),
      d_bins(d_layout.control_band.count),
      d_path_reach(static_cast<long>(link.prefix_samples)),
      // Noise scores Gamma(detectors) at each delay and passes this about once in 1e7.
      d_threshold(static_cast<float>(link.detectors) + 12 +
                  4 * std::sqrt(static_cast<float>(link.detectors))),
      d_ofdm(d_layout.control_band, oversampling, 0),
      d_finder(d_layout.control_band),
      d_codec(d_layout),
      d_windows(d_detectors * window_length()),
      d_preamble_sent(qpsk_sequence(sequence::preamble, d_bins)),
      d_postamble_sent(qpsk_sequence(sequence::postamble, d_bins)),
      d_early_window(d_bins, 1),
      d_preamble(d_detectors * d_bins),
      d_postamble(d_preamble),
      d_header{ d_preamble, d_preamble },
      d_noise(d_detectors * d_bins),
      d_spectrum(d_bins),
      d_response_average(d_bins, 4),
      d_noise_average(d_bins, 8),
      d_combined(frame_layout::header_symbols * d_bins),
      d_scores(d_layout.control_band.fft_size)
{
    const auto early = static_cast<double>(d_layout.control_prefix - window_offset());
    for (auto* spectrum : { &d_preamble_sent, &d_postamble_sent, &d_early_window }) {
        delay_spectrum(d_layout.control_band, early, spectrum->data());
    }
}

void control_reader::read_known(const std::vector<cf32>& reference, std::vector<cf32>& response)
{
    d_ofdm.demodulate(d_windows.data(), d_detectors, response.data(), d_bins);
    for (size_t detector = 0; detector < d_detectors; ++detector) {
        cf32* bins = &response[detector * d_bins];
        for (size_t k = 0; k < d_bins; ++k) {
            bins[k] = mul_conj(bins[k], reference[k]);
        }
    }
}

void control_reader::read_preamble() { read_known(d_preamble_sent, d_preamble); }
void control_reader::read_postamble() { read_known(d_postamble_sent, d_postamble); }
void control_reader::read_header_symbol(size_t index)
{
    read_known(d_early_window, d_header[index]);
}

void control_reader::score_delays(const std::vector<cf32>& response)
{
    const float per_bin = 1 / static_cast<float>(d_bins);
    std::fill(d_scores.begin(), d_scores.end(), 0.0F);
    for (size_t detector = 0; detector < d_detectors; ++detector) {
        const cf32* bins = &response[detector * d_bins];
        for (size_t k = 0; k < d_bins; ++k) {
            d_spectrum[k] = bins[k] * (1 / std::sqrt(std::norm(bins[k]) + tiny));
        }
        const cf32* profile = d_finder.profile(d_spectrum.data());
        for (size_t n = 0; n < d_scores.size(); ++n) {
            d_scores[n] += std::norm(profile[n]) * per_bin;
        }
    }
}

long control_reader::best_delay(long centre, long radius) const
{
    long best = centre;
    float best_score = score_at(centre);
    for (long delay = centre - radius; delay < centre + radius; ++delay) {
        if (score_at(delay) > best_score) {
            best = delay;
            best_score = score_at(delay);
        }
    }
    return best;
}

std::optional<control_reader::arrival> control_reader::find_preamble()
{
    score_delays(d_preamble);
    const long peak = best_delay(0, static_cast<long>(d_scores.size() / 2));
    if (!(score_at(peak) > d_threshold)) {
        return std::nullopt;
    }
    // A narrow band widens the peak, which must not pass for a spread of paths.
    const auto lobe = static_cast<long>(d_scores.size() / d_bins) - 1;
    const float least = std::max(d_threshold, 0.15F * score_at(peak));
    arrival found{ score_at(peak), peak, peak };
    for (long delay = peak - d_path_reach; delay <= peak + d_path_reach; ++delay) {
        if (score_at(delay) > least) {
            found.first_path = std::min(found.first_path, delay + lobe);
            found.last_path = std::max(found.last_path, delay - lobe);
        }
    }
    return found;
}

std::optional<frame_header> control_reader::decode_header()
{
    std::fill(d_combined.begin(), d_combined.end(), cf32{});
    for (size_t detector = 0; detector < d_detectors; ++detector) {
        const cf32* measured = &d_preamble[detector * d_bins];
        float* noise = &d_noise[detector * d_bins];
        std::copy_n(measured, d_bins, d_response_average.values());
        d_response_average(d_spectrum.data());
        float* power = d_noise_average.values();
        for (size_t k = 0; k < d_bins; ++k) {
            power[k] =
                std::norm(measured[k] - d_spectrum[k]) + 1e-6F * std::norm(measured[k]) + tiny;
        }
        d_noise_average(noise);
        for (size_t k = 0; k < d_bins; ++k) {
            d_spectrum[k] *= 1 / noise[k];
        }
        for (size_t symbol = 0; symbol < d_header.size(); ++symbol) {
            const cf32* received = &d_header[symbol][detector * d_bins];
            for (size_t k = 0; k < d_bins; ++k) {
                d_combined[symbol * d_bins + k] += mul_conj(received[k], d_spectrum[k]);
            }
        }
    }
    return d_codec.decode(d_combined.data());
}

bool control_reader::has_postamble(const arrival& preamble, long radius)
{
    score_delays(d_postamble);
    const long centre = (preamble.first_path + preamble.last_path) / 2;
    const long reach = radius + (preamble.last_path - preamble.first_path) / 2 + 2;
    return score_at(best_delay(centre, reach)) > std::max(d_threshold, preamble.score / 4);
}

double control_reader::drift(long radius)
{
    std::fill(d_spectrum.begin(), d_spectrum.end(), cf32{});
    for (size_t at = 0; at < d_preamble.size(); at += d_bins) {
        for (size_t k = 0; k < d_bins; ++k) {
            d_spectrum[k] +=
                mul_conj(d_postamble[at + k], d_preamble[at + k]) * (1 / d_noise[at + k]);
        }
    }
    return d_finder.delay(d_spectrum.data(), radius);
}

} // namespace gr::vlc::dsp
