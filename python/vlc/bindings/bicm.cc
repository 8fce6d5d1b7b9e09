#include "bicm.h"

#include "dsp/coded/spatial_soft.h"

namespace gr::vlc::bindings {
namespace {

//! A frame's LLRs, [pass][bit]: with no priors, and then with each row of `priors` in turn.
array<float> demap(const link_spec& link, const array<float>& samples, const array<double>& gains,
                   const array<float>& priors, double offset_variance,
                   const array<double>& bin_noise)
{
    const auto soft = dsp::clipped_demodulator(link);
    const size_t size = link.fft_size;
    const size_t length = link.data_symbols * size;
    dsp::require(row_length(samples, link.detectors) == length, "a frame has ", length, " samples");
    const size_t bits = link.data_symbols * dsp::spatial_format(link).symbol_bits;
    const size_t passes = 1 + units(priors, bits, "priors");

    soft->set_channel({ to_vector(gains), offset_variance, to_vector(bin_noise) });
    dsp::sample_rows rows(link.detectors, size);
    dsp::for_each_tile(link.data_symbols, [&](size_t first, size_t count) {
        for (size_t d = 0; d < link.detectors; ++d) {
            std::copy_n(samples.data() + d * length + first * size, count * size, rows[d]);
        }
        soft->keep(rows, first, count);
    });
    const std::vector<std::uint8_t> wanted(link.data_symbols, 1);
    auto llrs = empty<float>({ passes, bits });
    for (size_t pass = 0; pass < passes; ++pass) {
        soft->demap(pass == 0 ? nullptr : priors.data() + (pass - 1) * bits, wanted.data(),
                    llrs.mutable_data() + pass * bits);
    }
    return llrs;
}

} // namespace

void bind_bicm(py::module_& module) { module.def("clipped_demap", demap); }

} // namespace gr::vlc::bindings
