#include "dsp/spatial/equaliser.h"

#include "dsp/common/linear_algebra.h"

#include <cmath>
#include <numeric>

namespace gr::vlc::dsp {
namespace {

std::vector<cf32> pilot_bins(const link_spec& link, size_t blocks)
{
    const size_t bins = link.fft_size / 2 + 1;
    std::vector<cf32> sent(link.leds * blocks * bins);
    ofdm({ link.fft_size, 0, bins }, 1, 0)
        .demodulate(spatial_modulator(link).pilots(blocks).data(), link.leds * blocks, sent.data(),
                    bins);
    return sent;
}

// What was sent on each received bin but DC. An image carries its bin's conjugate.
pilot_design design_for(const link_spec& link, const std::vector<cf32>& sent, size_t views,
                        size_t received_bins)
{
    const size_t size = link.fft_size;
    const size_t bins = size / 2 + 1;
    pilot_design design{ { size * views, 1, received_bins - 1 },
                         link.prefix_samples * views,
                         link.leds,
                         link.detectors,
                         {},
                         std::max<size_t>(size / 16, 2) };
    for (size_t at = 0; at < sent.size(); at += bins) {
        for (size_t bin = 1; bin < received_bins; ++bin) {
            design.sent.push_back(bin < bins ? sent[at + bin] : std::conj(sent[at + size - bin]));
        }
    }
    return design;
}

double ac_variance(const std::vector<cf32>& sent, size_t bins)
{
    double sum = 0;
    for (size_t n = 0; n < sent.size(); ++n) {
        sum += n % bins == 0 ? 0 : std::norm(sent[n]);
    }
    return sum * static_cast<double>(bins) / static_cast<double>(sent.size() * (bins - 1));
}

} // namespace

fullband_equaliser::fullband_equaliser(const link_spec& link, size_t oversampling)
    : d_link(validated_spatial(link)),
      d_layout(link),
      d_views(oversampling),
      d_received_bins(oversampling == 2 ? link.fft_size : link.fft_size / 2 + 1),
      d_bins(link.fft_size / 2 + 1),
      d_analysis({ link.fft_size * d_views, 0, d_received_bins }, 1, link.prefix_samples * d_views),
      d_synthesis({ link.fft_size, 0, d_bins }, 1, 0),
      d_sent(pilot_bins(link, 2 * d_layout.edge_pilots)),
      d_led_variance(ac_variance(d_sent, d_bins)),
      d_estimator(design_for(link, d_sent, d_views, d_received_bins)),
      d_pilot_bins(link.detectors * 2 * d_layout.edge_pilots * d_received_bins),
      d_pilot_ac(link.detectors * 2 * d_layout.edge_pilots * (d_received_bins - 1)),
      d_weights(link.detectors * d_views * link.detectors * d_bins),
      d_flat{ std::vector<double>(link.detectors * link.leds), 0,
              std::vector<double>(link.detectors * d_bins) },
      d_channel(link),
      d_gains(link.streams * link.used_subcarriers),
      d_raw(d_received_bins),
      d_folded(d_views * link.detectors * d_bins),
      d_restored(link.detectors * d_bins)
{
}

cf64 fullband_equaliser::path(size_t view, size_t bin, size_t detector, size_t led) const
{
    const cf32* response =
        &d_estimator.latest().response[(detector * d_link.leds + led) * (d_received_bins - 1)];
    return view == 0 ? response[bin - 1] : std::conj(response[d_link.fft_size - bin - 1]);
}

double fullband_equaliser::noise(size_t view, size_t bin, size_t detector) const
{
    return d_estimator.latest()
        .noise[detector * (d_received_bins - 1) + (view == 0 ? bin : d_link.fft_size - bin) - 1];
}

cf32& fullband_equaliser::weight(size_t out, size_t view, size_t detector, size_t bin)
{
    return d_weights[((out * d_views + view) * d_link.detectors + detector) * d_bins + bin];
}

// Each detector's row of H, up to its scale: the real vector that its paths follow best.
void fullband_equaliser::find_directions()
{
    const size_t leds = d_link.leds;
    for (size_t detector = 0; detector < d_link.detectors; ++detector) {
        square moments{};
        for (size_t bin = 1; bin < d_bins; ++bin) {
            const double trust = 1 / noise(0, bin, detector);
            for (size_t a = 0; a < leds; ++a) {
                const cf64 weighted = path(0, bin, detector, a) * trust;
                for (size_t b = 0; b < leds; ++b) {
                    moments[a * leds + b] += mul_conj(weighted, path(0, bin, detector, b)).real();
                }
            }
        }
        square vectors{};
        std::array<double, max_leds> values{};
        right_singular_vectors(moments.data(), leds, leds, values.data(), vectors.data());
        cf64 largest = vectors[0];
        for (size_t led = 1; led < leds; ++led) {
            largest =
                std::norm(vectors[led * leds]) > std::norm(largest) ? vectors[led * leds] : largest;
        }
        for (size_t led = 0; led < leds; ++led) {
            d_flat.gains[detector * leds + led] =
                mul_conj(vectors[led * leds], largest).real() / std::abs(largest);
        }
    }
}

/*
 * First each detector is divided by its own filter, which is all that equal LEDs need.
 * That leaves H + D, and D x is taken away with the MMSE estimate of x. Inverting the
 * channel outright would amplify its estimate's noise by the condition number.
 */
void fullband_equaliser::design_bin(size_t bin, double* error_power)
{
    const size_t leds = d_link.leds;
    const size_t detectors = d_link.detectors;
    const double* gains = d_flat.gains.data();
    const bool is_real = 2 * bin == d_link.fft_size;
    std::array<std::array<cf64, max_detectors>, 2> combine{};
    std::array<double, max_detectors> noise_after{};
    square left, gram, estimator; // [detector][LED], [LED][LED], [LED][detector]
    for (size_t d = 0; d < detectors; ++d) {
        // This much holds the gain down where a filter has a null.
        double strength = 0.1 / d_led_variance;
        for (size_t view = 0; view < views_of(bin); ++view) {
            cf64 filter = 0;
            for (size_t led = 0; led < leds; ++led) {
                filter += path(view, bin, d, led) * gains[d * leds + led];
            }
            combine[view][d] = std::conj(filter) / noise(view, bin, d);
            strength += std::norm(filter) / noise(view, bin, d);
        }
        std::fill_n(&left[d * leds], leds, cf64{});
        noise_after[d] = 1e-30;
        for (size_t view = 0; view < views_of(bin); ++view) {
            combine[view][d] /= strength;
            noise_after[d] += std::norm(combine[view][d]) * noise(view, bin, d) /
                              (is_real ? static_cast<double>(d_views) : 1);
            for (size_t led = 0; led < leds; ++led) {
                const cf64 term = mul(combine[view][d], path(view, bin, d, led));
                left[d * leds + led] += is_real ? term.real() : term;
            }
        }
    }
    for (size_t a = 0; a < leds; ++a) {
        for (size_t d = 0; d < detectors; ++d) {
            estimator[a * detectors + d] = std::conj(left[d * leds + a]) / noise_after[d];
        }
        for (size_t b = 0; b < leds; ++b) {
            gram[a * leds + b] = a == b ? 1 / d_led_variance : 0;
            for (size_t d = 0; d < detectors; ++d) {
                gram[a * leds + b] += mul(estimator[a * detectors + d], left[d * leds + b]);
            }
        }
    }
    solve_positive(gram.data(), leds, estimator.data(), detectors);

    for (size_t out = 0; out < detectors; ++out) {
        std::array<cf64, max_leds> miss{};
        std::copy_n(gains + out * leds, leds, miss.begin());
        for (size_t d = 0; d < detectors; ++d) {
            cf64 share = out == d ? 1 : 0;
            for (size_t led = 0; led < leds; ++led) {
                share -= mul(left[out * leds + led] - gains[out * leds + led],
                             estimator[led * detectors + d]);
            }
            for (size_t view = 0; view < d_views; ++view) {
                weight(out, view, d, bin) = cf32(mul(share, combine[view][d]));
            }
            error_power[out] += std::norm(share) * noise_after[d];
            for (size_t led = 0; led < leds; ++led) {
                miss[led] -= mul(share, left[d * leds + led]);
            }
        }
        for (size_t led = 0; led < leds; ++led) {
            error_power[out] += std::norm(miss[led]) * d_led_variance;
        }
    }
}

/*
 * AC coupling takes the long-term mean, and blurs each block's own. A straight line
 * through the pilots predicts a block's true DC bin from its measured one, and its
 * scatter tells the detector how far to move that prediction.
 */
void fullband_equaliser::design_dc()
{
    const size_t blocks = 2 * d_layout.edge_pilots;
    const auto count = static_cast<double>(blocks);
    d_flat.offset_variance = 1e-9;
    for (size_t d = 0; d < d_link.detectors; ++d) {
        const auto measured = [&](size_t block) -> double {
            return d_pilot_bins[(d * blocks + block) * d_received_bins].real();
        };
        const auto wanted = [&](size_t block) {
            double sum = 0;
            for (size_t led = 0; led < d_link.leds; ++led) {
                sum += d_flat.gains[d * d_link.leds + led] *
                       d_sent[(led * blocks + block) * d_bins].real();
            }
            return sum;
        };
        double measured_mean = 0, wanted_mean = 0;
        for (size_t block = 0; block < blocks; ++block) {
            measured_mean += measured(block) / count;
            wanted_mean += wanted(block) / count;
        }
        double spread = 1e-60, together = 0, wanted_spread = 0;
        for (size_t block = 0; block < blocks; ++block) {
            spread += std::pow(measured(block) - measured_mean, 2);
            together += (measured(block) - measured_mean) * (wanted(block) - wanted_mean);
            wanted_spread += std::pow(wanted(block) - wanted_mean, 2);
        }
        const double slope = together / spread;
        weight(d, 0, d, 0) = static_cast<float>(slope);
        d_dc_baseline[d] = static_cast<float>(wanted_mean - slope * measured_mean);
        d_flat.offset_variance += std::max(wanted_spread - slope * together, 0.0) / (count - 2) /
                                  static_cast<double>(d_link.fft_size);
    }
}

void fullband_equaliser::describe_channel()
{
    const size_t used = d_link.used_subcarriers;
    // The analysis is scaled for its own size, which oversampling doubles.
    const auto views = static_cast<double>(d_views);
    std::fill(d_gains.begin(), d_gains.end(), 0.0F);
    for (size_t k = 0; k < used; ++k) {
        const size_t bin = d_link.first_subcarrier + k;
        for (size_t d = 0; d < d_link.detectors; ++d) {
            d_channel.noise[d * used + k] = static_cast<float>(noise(0, bin, d) / views);
            for (size_t led = 0; led < d_link.leds; ++led) {
                d_channel.response[(d * d_link.leds + led) * used + k] =
                    cf32(path(0, bin, d, led) / std::sqrt(views));
                d_gains[led % d_link.streams * used + k] += static_cast<float>(
                    std::norm(path(0, bin, d, led)) * d_led_variance / noise(0, bin, d));
            }
        }
    }
    std::transform(d_gains.begin(), d_gains.end(), d_gains.begin(),
                   [](float snr) { return std::sqrt(snr); });
}

void fullband_equaliser::estimate(const float* const* body)
{
    demodulate_pilots(d_layout, d_analysis, body, d_link.detectors, d_received_bins,
                      d_pilot_bins.data());
    cf32* ac = d_pilot_ac.data();
    for (size_t at = 0; at < d_pilot_bins.size(); at += d_received_bins) {
        ac = std::copy_n(&d_pilot_bins[at + 1], d_received_bins - 1, ac);
    }
    d_estimator.estimate(d_pilot_ac.data());
    find_directions();

    // The DC bin's noise stays at zero, because the offset's variance includes it.
    std::array<double, max_detectors> error_power{};
    for (size_t bin = 1; bin < d_bins; ++bin) {
        std::array<double, max_detectors> in_bin{};
        design_bin(bin, in_bin.data());
        for (size_t d = 0; d < d_link.detectors; ++d) {
            d_flat.bin_noise[d * d_bins + bin] = in_bin[d];
            error_power[d] += in_bin[d];
        }
    }
    // Rows are scaled to unit noise, so that a noisy or dead detector counts for little.
    const size_t row = d_views * d_link.detectors * d_bins;
    for (size_t d = 0; d < d_link.detectors; ++d) {
        const double scale = std::sqrt(static_cast<double>(d_bins - 1) / error_power[d]);
        for (size_t n = d * row; n < (d + 1) * row; ++n) {
            d_weights[n] *= static_cast<float>(scale);
        }
        for (size_t led = 0; led < d_link.leds; ++led) {
            d_flat.gains[d * d_link.leds + led] *= scale;
        }
        for (size_t bin = 1; bin < d_bins; ++bin) {
            d_flat.bin_noise[d * d_bins + bin] *= scale * scale;
        }
    }
    design_dc();
    describe_channel();
}

void fullband_equaliser::equalise(const float* const* body, size_t first, size_t blocks, float* out,
                                  size_t stride)
{
    const size_t detectors = d_link.detectors;
    const size_t start = (d_layout.edge_pilots + first) * d_analysis.symbol_length();
    for (size_t d = 0; d < detectors; ++d) {
        if (d_views == 1) {
            d_analysis.demodulate(body[d] + start, blocks, d_folded, d * d_bins);
            continue;
        }
        d_analysis.demodulate(body[d] + start, blocks, d_raw, 0);
        std::copy_n(d_raw.slot(0), 2 * tile::width * d_bins, d_folded.slot(d * d_bins));
        for (size_t bin = 1; bin + 1 < d_bins; ++bin) {
            const float* image = d_raw.slot(d_link.fft_size - bin);
            float* folded =
                std::copy_n(image, tile::width, d_folded.slot((detectors + d) * d_bins + bin));
            std::transform(image + tile::width, image + 2 * tile::width, folded, std::negate<>());
        }
    }
    mix({ d_weights.data(), detectors, d_views * detectors, d_bins }, d_folded, d_restored);
    for (size_t d = 0; d < detectors; ++d) {
        float* dc = d_restored.slot(d * d_bins);
        std::transform(dc, dc + tile::width, dc,
                       [&](float value) { return value + d_dc_baseline[d]; });
        std::fill_n(dc + tile::width, tile::width, 0.0F);
        std::fill_n(d_restored.slot((d + 1) * d_bins - 1) + tile::width, tile::width, 0.0F);
        d_synthesis.modulate(d_restored, d * d_bins, blocks, out + d * stride);
    }
}

} // namespace gr::vlc::dsp
