#include "dsp/bicm/block_demapper.h"
#include "dsp/bicm/point_scores.h"

namespace gr::vlc::dsp {
namespace {

class linear : public block_demapper
{
public:
    linear(const link_spec& link, float gain, float distortion)
        : d_first(link.first_subcarrier),
          d_gain(gain),
          d_distortion(distortion),
          d_scores(link.order, link.used_subcarriers, true),
          d_precision(link.used_subcarriers),
          d_pull(link.used_subcarriers)
    {
    }

    void demap(const clipped_frame& frame, const std::vector<size_t>& blocks, const float* priors,
               float* llrs) override
    {
        for (const size_t block : blocks) {
            const cf32* bins = frame.bins(block) + d_first;
            const float* noise = frame.noise(block) + d_first;
            for (size_t k = 0; k < d_pull.size(); ++k) {
                const float weight = d_gain / (noise[k] + d_distortion);
                d_precision[k] = d_gain * weight;
                d_pull[k] = bins[k] * weight;
            }
            const size_t at = block * d_pull.size() * d_scores.bits();
            d_scores.set_gaussian(d_precision.data(), d_pull.data());
            d_scores.set_priors(priors == nullptr ? nullptr : priors + at);
            d_scores.extrinsic(llrs + at);
        }
    }

private:
    size_t d_first;
    float d_gain;
    float d_distortion;
    point_scores d_scores;
    std::vector<float> d_precision;
    std::vector<cf32> d_pull;
};

} // namespace

std::unique_ptr<block_demapper> linear_demapper(const link_spec& link, float gain, float distortion)
{
    return std::make_unique<linear>(link, gain, distortion);
}

} // namespace gr::vlc::dsp
