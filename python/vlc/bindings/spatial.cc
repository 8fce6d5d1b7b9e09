#include "bicm.h"
#include "bindings.h"
#include "dsp/modem/ideal_spatial_link.h"

namespace gr::vlc::bindings {
namespace {

array<float> modulate(const link_spec& link, const array<std::uint8_t>& bits)
{
    dsp::spatial_modulator modulator(link);
    const size_t symbols = units(bits, modulator.format().symbol_bits, "bits");
    const size_t length = modulator.format().blocks * link.fft_size;
    std::vector<std::uint8_t> packed(dsp::ceil_div(static_cast<size_t>(bits.size()), 8));
    dsp::pack_bits(bits.data(), static_cast<size_t>(bits.size()), packed.data());
    auto intensities = empty<float>({ link.leds, symbols * length });
    dsp::for_each_tile(symbols, [&](size_t first, size_t count) {
        const dsp::sample_rows& rows = modulator.modulate(packed.data(), first, count);
        for (size_t led = 0; led < link.leds; ++led) {
            std::copy_n(rows[led], count * length,
                        intensities.mutable_data() + (led * symbols + first) * length);
        }
    });
    return intensities;
}

//! The bits, and the index bits' LLRs, which only the MMSE detector sets.
py::tuple detect(const link_spec& link, const array<float>& samples, const array<double>& gains,
                 double offset_variance)
{
    dsp::spatial_demodulator demodulator(link);
    demodulator.set_channel({ to_vector(gains), offset_variance });
    const dsp::spatial_format& format = demodulator.format();
    const size_t length = format.blocks * link.fft_size;
    const size_t total = row_length(samples, link.detectors);
    const size_t symbols = units(samples, length * link.detectors, "samples over all detectors");
    const size_t index_bits = link.fft_size * format.index_width;
    std::vector<std::uint8_t> packed(dsp::ceil_div(symbols * format.symbol_bits, 8));
    auto llrs = empty<float>({ symbols, index_bits });
    dsp::for_each_tile(symbols, [&](size_t first, size_t count) {
        for (size_t d = 0; d < link.detectors; ++d) {
            std::copy_n(samples.data() + d * total + first * length, count * length,
                        demodulator.input()[d]);
        }
        demodulator.decode(first, count, packed.data());
        demodulator.index_llrs(count, llrs.mutable_data() + first * index_bits);
    });
    auto bits = empty<std::uint8_t>({ symbols, format.symbol_bits });
    dsp::unpack_bits(packed.data(), symbols * format.symbol_bits, bits.mutable_data());
    return py::make_tuple(bits, llrs);
}

} // namespace

void bind_spatial(py::module_& module)
{
    bind_bicm(module);
    module.def("spatial_modulate", modulate);
    module.def("spatial_detect", detect);
    py::class_<dsp::ideal_spatial_link>(module, "IdealSpatialLink")
        .def(py::init<const link_spec&, const std::vector<double>&>())
        .def("run", &dsp::ideal_spatial_link::run, py::call_guard<py::gil_scoped_release>());
}

} // namespace gr::vlc::bindings
