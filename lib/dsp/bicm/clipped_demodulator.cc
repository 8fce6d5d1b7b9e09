#include "dsp/bicm/block_demapper.h"
#include "dsp/coded/spatial_soft.h"

namespace gr::vlc::dsp {
namespace {

std::unique_ptr<block_demapper> demapper_of(const link_spec& link)
{
    switch (link.demapper) {
    case clipping_demapper::printed:
        return linear_demapper(link, 1, 0);
    case clipping_demapper::fair:
        return linear_demapper(link, clipper(link).gain, clipper(link).distortion);
    case clipping_demapper::paper:
        return paper_demapper(link);
    case clipping_demapper::ep:
        break;
    }
    return ep_demapper(link);
}

class demodulator : public spatial_soft_demodulator
{
public:
    explicit demodulator(const link_spec& link)
        : d_leds(link.leds),
          d_blocks(link.data_symbols * link.leds),
          d_frame(link),
          d_demapper(demapper_of(link))
    {
        d_batch.reserve(tile::width);
    }

    void set_channel(const flat_channel& channel) override { d_frame.set_channel(channel); }

    void keep(const sample_rows& samples, size_t first, size_t symbols) override
    {
        d_frame.keep(samples, first, symbols);
    }

    void demap(const float* priors, const std::uint8_t* wanted, float* llrs) override
    {
        for (size_t block = 0; block < d_blocks; ++block) {
            if (wanted[block / d_leds] != 0) {
                d_batch.push_back(block);
            }
            if (d_batch.size() == tile::width || (block + 1 == d_blocks && !d_batch.empty())) {
                d_demapper->demap(d_frame, d_batch, priors, llrs);
                d_batch.clear();
            }
        }
    }

    bool uses_priors() const override { return true; }

private:
    size_t d_leds;
    size_t d_blocks;
    clipped_frame d_frame;
    std::unique_ptr<block_demapper> d_demapper;
    std::vector<size_t> d_batch;
};

} // namespace

std::unique_ptr<spatial_soft_demodulator> clipped_demodulator(const link_spec& link)
{
    require(link.spatial == spatial_scheme::dco, "these demappers are for spatial.scheme = dco");
    return std::make_unique<demodulator>(validated_spatial(link));
}

} // namespace gr::vlc::dsp
