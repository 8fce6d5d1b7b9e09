#include "dsp/bicm/block_demapper.h"
#include "dsp/bicm/point_scores.h"
#include "dsp/bicm/unclipping.h"

#include <array>

namespace gr::vlc::dsp {
namespace {

constexpr float least_point_variance = 1e-4F;
constexpr float least_sample_variance = 1e-6F;

/*
 * Two stages trade Gaussian beliefs about the signal x. One knows the constellation and the
 * decoder's priors, bin by bin. The other knows the clipper, sample by sample. Each divides
 * its posterior by what it was told, so that neither hears its own opinion back.
 *
 * The samples' stage needs white noise. Coloured noise is swapped for a white view of
 * z = clip(x) on the way in, and each bin gets its true noise back on the way out. With no
 * clipping that leaves each bin's exact likelihood, and with white noise it changes nothing.
 */
class ep : public block_demapper
{
public:
    explicit ep(const link_spec& link)
        : d_size(link.fft_size),
          d_bins(d_size / 2 + 1),
          d_first(link.first_subcarrier),
          d_clipper(link),
          d_scores(link.order, link.used_subcarriers, true),
          d_block_bits(link.used_subcarriers * d_scores.bits()),
          d_ofdm({ d_size, 0, d_bins }, 1, 0),
          d_precision(link.data_symbols * link.leds * d_bins),
          d_pull(d_precision.size()),
          d_prior(tile::width * d_size),
          d_view(d_prior),
          d_x(d_prior),
          d_z(d_prior),
          d_x_bins(tile::width * d_bins),
          d_z_bins(d_x_bins),
          d_view_bins(d_x_bins)
    {
    }

    void demap(const clipped_frame& frame, const std::vector<size_t>& blocks, const float* priors,
               float* llrs) override
    {
        const size_t count = blocks.size();
        if (priors == nullptr) {
            std::fill(d_prior.begin(), d_prior.end(), 0.0F);
            d_prior_variance.fill(d_clipper.power);
        } else {
            for (size_t t = 0; t < count; ++t) {
                weigh_points(t, blocks[t], priors);
            }
            d_ofdm.modulate(d_x_bins.data(), d_bins, count, d_prior.data());
        }
        if (!frame.is_white()) {
            whiten(frame, blocks);
        }
        for (size_t t = 0; t < count; ++t) {
            weigh_samples(
                t, frame.is_white()
                       ? gaussian_samples{ frame.samples(blocks[t]), frame.noise(blocks[t])[0] }
                       : gaussian_samples{ &d_view[t * d_size], d_view_variance[t] });
        }
        d_ofdm.demodulate(d_x.data(), count, d_x_bins.data(), d_bins);
        if (!frame.is_white()) {
            d_ofdm.demodulate(d_z.data(), count, d_z_bins.data(), d_bins);
        }
        for (size_t t = 0; t < count; ++t) {
            const size_t block = blocks[t];
            std::fill_n(&d_precision[block * d_bins], d_bins, d_beliefs[t].precision);
            std::copy_n(&d_x_bins[t * d_bins], d_bins, &d_pull[block * d_bins]);
            if (!frame.is_white()) {
                restore_colour(t, frame, block);
            }
            load_scores(block, priors);
            d_scores.extrinsic(llrs + block * d_block_bits);
        }
    }

private:
    //! What the samples' stage has learnt of a block, beside the means.
    struct belief {
        float precision; //!< of x, extrinsic
        float slope;     //!< of z against x
        float scatter;   //!< the variance of z about that line
    };

    //! Each bin between DC and Nyquist also stands for its mirror image.
    float share_of(size_t bin) const
    {
        return (bin == 0 || bin + 1 == d_bins ? 1.0F : 2.0F) / static_cast<float>(d_size);
    }

    void load_scores(size_t block, const float* priors)
    {
        const size_t at = block * d_bins + d_first;
        d_scores.set_gaussian(&d_precision[at], &d_pull[at]);
        d_scores.set_priors(priors == nullptr ? nullptr : priors + block * d_block_bits);
    }

    //! The variance of the white prior that these likelihoods would narrow to `posterior`.
    float prior_variance(const float* precision, float posterior) const
    {
        float variance = 0;
        for (int round = 0; round < 3; ++round) {
            float weighted = 0, total = 0;
            for (size_t bin = 0; bin < d_bins; ++bin) {
                const float weight = share_of(bin) / (1 + variance * precision[bin]);
                weighted += weight * precision[bin];
                total += weight;
            }
            const float typical = weighted / total;
            const float limited =
                std::min(std::max(posterior, least_point_variance), 0.9F / typical);
            variance = limited / (1 - limited * typical);
        }
        return variance;
    }

    void weigh_points(size_t t, size_t block, const float* priors)
    {
        const float* precision = &d_precision[block * d_bins];
        const cf32* pull = &d_pull[block * d_bins];
        cf32* means = &d_x_bins[t * d_bins];
        std::fill_n(means, d_bins, cf32{});
        load_scores(block, priors);
        const float variance =
            prior_variance(precision, d_scores.moments(means + d_first) * share_of(1));
        for (size_t bin = 0; bin < d_bins; ++bin) {
            means[bin] += variance * (precision[bin] * means[bin] - pull[bin]);
        }
        d_prior_variance[t] = variance;
    }

    // The extrinsic part of each bin's linear estimate of z: noisy bins lean on the prior.
    void whiten(const clipped_frame& frame, const std::vector<size_t>& blocks)
    {
        std::transform(d_prior.begin(), d_prior.end(), d_z.begin(), d_clipper);
        d_ofdm.demodulate(d_z.data(), blocks.size(), d_view_bins.data(), d_bins);
        for (size_t t = 0; t < blocks.size(); ++t) {
            const float* noise = frame.noise(blocks[t]);
            const cf32* received = frame.bins(blocks[t]);
            const float doubt = d_clipper.gain * d_prior_variance[t];
            float weighted = 0, total = 0;
            for (size_t bin = 0; bin < d_bins; ++bin) {
                const float weight = share_of(bin) / (doubt + noise[bin]);
                weighted += weight * noise[bin];
                total += weight;
            }
            cf32* view = &d_view_bins[t * d_bins];
            for (size_t bin = 0; bin < d_bins; ++bin) {
                view[bin] += (received[bin] - view[bin]) * (1 / (total * (doubt + noise[bin])));
            }
            d_view_variance[t] = weighted / total;
        }
        d_ofdm.modulate(d_view_bins.data(), d_bins, blocks.size(), d_view.data());
    }

    // Leaves the extrinsic pull on x in d_x, and in d_z the intercept of z's line against x.
    void weigh_samples(size_t t, const gaussian_samples& view)
    {
        const gaussian_samples prior{ &d_prior[t * d_size], d_prior_variance[t] };
        float* x = &d_x[t * d_size];
        float* z = &d_z[t * d_size];
        const posterior_spread spread = unclip(d_clipper, prior, view, d_size, x, z);
        const float floored = std::max(spread.x, least_sample_variance);
        const float posterior = std::min(floored, 0.9999F * prior.variance);
        const float slope = spread.covariance / floored;
        const float from_x = 1 / posterior;
        const float from_prior = 1 / prior.variance;
        for (size_t n = 0; n < d_size; ++n) {
            z[n] -= slope * x[n];
            x[n] = x[n] * from_x - prior.means[n] * from_prior;
        }
        d_beliefs[t] = { from_x - from_prior, slope,
                         std::clamp(spread.z - slope * spread.covariance, 0.0F,
                                    0.9F * view.variance) };
    }

    // Multiplies by the bin's true likelihood of z over the white one, and integrates z out.
    void restore_colour(size_t t, const clipped_frame& frame, size_t block)
    {
        const belief& known = d_beliefs[t];
        const float white = 1 / d_view_variance[t];
        const float* noise = frame.noise(block);
        const cf32* received = frame.bins(block);
        for (size_t bin = 0; bin < d_bins; ++bin) {
            const size_t at = t * d_bins + bin;
            const float own = 1 / noise[bin];
            const float extra = own - white;
            float weight = known.slope / (1 + known.scatter * extra);
            // A very noisy bin may take nearly all of the precision away, but never more.
            const float taken = -weight * known.slope * extra;
            if (const float most = 0.999F * known.precision; taken > most) {
                weight *= most / taken;
            }
            d_precision[block * d_bins + bin] += weight * known.slope * extra;
            d_pull[block * d_bins + bin] +=
                weight * (own * received[bin] - white * d_view_bins[at] - extra * d_z_bins[at]);
        }
    }

    size_t d_size;
    size_t d_bins; //!< from DC to Nyquist
    size_t d_first;
    clipper d_clipper;
    point_scores d_scores;
    size_t d_block_bits;
    ofdm d_ofdm;

    // The likelihood of each bin of x, [block][bin]. It is kept from pass to pass.
    std::vector<float> d_precision;
    std::vector<cf32> d_pull;

    // Of the blocks in hand.
    std::array<float, tile::width> d_prior_variance{};
    std::array<float, tile::width> d_view_variance{};
    std::array<belief, tile::width> d_beliefs{};
    std::vector<float> d_prior;
    std::vector<float> d_view;
    std::vector<float> d_x;
    std::vector<float> d_z;
    std::vector<cf32> d_x_bins;
    std::vector<cf32> d_z_bins;
    std::vector<cf32> d_view_bins;
};

} // namespace

std::unique_ptr<block_demapper> ep_demapper(const link_spec& link)
{
    return std::make_unique<ep>(link);
}

} // namespace gr::vlc::dsp
