#include "dsp/bicm/block_demapper.h"
#include "dsp/bicm/point_scores.h"

#include <array>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/bicm/paper_demapper.cc"
#include <hwy/foreach_target.h>

#include "dsp/common/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::vlc::dsp::HWY_NAMESPACE {

/*
 * A candidate's bin is the candidate plus the transform of what clipping takes away, and
 * only the `risky` samples can lose anything. `rows` are the guessed points' and the received
 * bins' real and imaginary parts, and the precision. `phasors` has two rows for each sample.
 */
void clipped_scores(const clipper& limits, const float* samples, const std::vector<size_t>& risky,
                    const float* phasors, const float* rows, point_scores& out)
{
    constexpr size_t together = 2; // candidates, which share the loads
    const size_t stride = out.stride();
    const std::vector<cf32>& points = out.values();
    const vec low = hn::Set(df, limits.low);
    const vec high = hn::Set(df, limits.high);
    for (size_t k = 0; k < stride; k += lanes) {
        const auto row = [&](size_t index)
                             HWY_ATTR { return hn::LoadU(df, rows + index * stride + k); };
        for (size_t label = 0; label < points.size(); label += together) {
            std::array<vec, together> step_re, step_im, miss_re, miss_im;
            for (size_t c = 0; c < together; ++c) {
                const vec re = hn::Set(df, points[label + c].real());
                const vec im = hn::Set(df, points[label + c].imag());
                step_re[c] = hn::Mul(hn::Sub(re, row(0)), hn::Set(df, 2.0F));
                step_im[c] = hn::Mul(hn::Sub(im, row(1)), hn::Set(df, 2.0F));
                miss_re[c] = hn::Sub(re, row(2));
                miss_im[c] = hn::Sub(im, row(3));
            }
            for (const size_t n : risky) {
                const vec x = hn::Set(df, samples[n]);
                const vec re = hn::LoadU(df, phasors + 2 * n * stride + k);
                const vec im = hn::LoadU(df, phasors + (2 * n + 1) * stride + k);
                for (size_t c = 0; c < together; ++c) {
                    const vec z = hn::MulAdd(step_re[c], re, hn::MulAdd(step_im[c], im, x));
                    const vec change = hn::Sub(hn::Min(hn::Max(z, low), high), z);
                    miss_re[c] = hn::MulAdd(change, re, miss_re[c]);
                    miss_im[c] = hn::MulAdd(change, im, miss_im[c]);
                }
            }
            for (size_t c = 0; c < together; ++c) {
                const vec miss =
                    hn::MulAdd(miss_re[c], miss_re[c], hn::Mul(miss_im[c], miss_im[c]));
                hn::StoreU(hn::Neg(hn::Mul(miss, row(4))), df,
                           out.scores() + (label + c) * stride + k);
            }
        }
    }
}

} // namespace gr::vlc::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::vlc::dsp {
namespace {

HWY_EXPORT(clipped_scores);

class paper : public block_demapper
{
public:
    explicit paper(const link_spec& link)
        : d_band{ link.fft_size, link.first_subcarrier, link.used_subcarriers },
          d_clipper(link),
          d_first_pass(linear_demapper(link, 1, 0)),
          d_scores(link.order, d_band.count, false),
          d_ofdm(d_band, 1, 0),
          d_phasors(2 * link.fft_size * d_scores.stride()),
          d_guesses(tile::width * d_band.count),
          d_samples(tile::width * link.fft_size),
          d_rows(5 * d_scores.stride())
    {
        const auto size = static_cast<double>(link.fft_size);
        for (size_t n = 0; n < link.fft_size; ++n) {
            for (size_t k = 0; k < d_band.count; ++k) {
                const auto turns = static_cast<double>(n * (d_band.first + k)) / size;
                const cf32 phasor(std::polar(1 / std::sqrt(size), -2 * pi * turns));
                d_phasors[2 * n * d_scores.stride() + k] = phasor.real();
                d_phasors[(2 * n + 1) * d_scores.stride() + k] = phasor.imag();
            }
        }
        for (const cf32 point : d_scores.values()) {
            d_reach = std::max(d_reach, 4 * std::abs(point) / static_cast<float>(std::sqrt(size)));
        }
        d_risky.reserve(link.fft_size);
    }

    void demap(const clipped_frame& frame, const std::vector<size_t>& blocks, const float* priors,
               float* llrs) override
    {
        if (priors == nullptr) {
            d_first_pass->demap(frame, blocks, nullptr, llrs);
            return;
        }
        const size_t block_bits = d_band.count * d_scores.bits();
        for (size_t t = 0; t < blocks.size(); ++t) {
            guess(priors + blocks[t] * block_bits, &d_guesses[t * d_band.count]);
        }
        d_ofdm.modulate(d_guesses.data(), d_band.count, blocks.size(), d_samples.data());
        for (size_t t = 0; t < blocks.size(); ++t) {
            score(frame, blocks[t], &d_guesses[t * d_band.count], &d_samples[t * d_band.fft_size]);
            d_scores.set_priors(priors + blocks[t] * block_bits);
            d_scores.extrinsic(llrs + blocks[t] * block_bits);
        }
    }

private:
    void guess(const float* priors, cf32* points) const
    {
        for (size_t k = 0; k < d_band.count; ++k) {
            size_t label = 0;
            for (size_t bit = 0; bit < d_scores.bits(); ++bit) {
                label = 2 * label + (*priors++ < 0 ? 1 : 0);
            }
            points[k] = d_scores.values()[label];
        }
    }

    void score(const clipped_frame& frame, size_t block, const cf32* guesses, const float* samples)
    {
        d_risky.clear();
        for (size_t n = 0; n < d_band.fft_size; ++n) {
            if (samples[n] > d_clipper.high - d_reach || samples[n] < d_clipper.low + d_reach) {
                d_risky.push_back(n);
            }
        }
        const size_t stride = d_scores.stride();
        const cf32* bins = frame.bins(block) + d_band.first;
        const float* noise = frame.noise(block) + d_band.first;
        for (size_t k = 0; k < d_band.count; ++k) {
            d_rows[k] = guesses[k].real();
            d_rows[stride + k] = guesses[k].imag();
            d_rows[2 * stride + k] = bins[k].real();
            d_rows[3 * stride + k] = bins[k].imag();
            d_rows[4 * stride + k] = 1 / noise[k];
        }
        HWY_DYNAMIC_DISPATCH(clipped_scores)
        (d_clipper, samples, d_risky, d_phasors.data(), d_rows.data(), d_scores);
    }

    band d_band;
    clipper d_clipper;
    float d_reach = 0; //!< the most that changing one point can move a sample
    std::unique_ptr<block_demapper> d_first_pass;
    point_scores d_scores;
    ofdm d_ofdm;
    std::vector<float> d_phasors; //!< of the forward transform, [sample][part][subcarrier]
    std::vector<cf32> d_guesses;
    std::vector<float> d_samples;
    std::vector<float> d_rows;
    std::vector<size_t> d_risky;
};

} // namespace

std::unique_ptr<block_demapper> paper_demapper(const link_spec& link)
{
    return std::make_unique<paper>(link);
}

} // namespace gr::vlc::dsp
#endif
