#include "bindings.h"
#include "dsp/ldpc/decoder.h"
#include "dsp/ldpc/structure.h"
#include "dsp/ldpc/timing.h"

namespace gr::vlc::bindings {
namespace {

using dsp::ldpc_code;
using exact_floats = py::array_t<float, py::array::c_style>;

array<std::uint8_t> encode(const ldpc_code& code, const array<std::uint8_t>& bits)
{
    const size_t count = units(bits, code.info_bits(), "bits");
    auto codewords = empty<std::uint8_t>({ count, code.length() });
    for (size_t n = 0; n < count; ++n) {
        code.encode(bits.data() + n * code.info_bits(),
                    codewords.mutable_data() + n * code.length());
    }
    return codewords;
}

//! The CPU seconds, and the decisions.
py::tuple time_decoder(const std::shared_ptr<ldpc_code>& code, ldpc_algorithm algorithm,
                       size_t iterations, const array<float>& llrs)
{
    const size_t count = units(llrs, code->length(), "LLRs");
    auto decisions = empty<std::uint8_t>({ count, code->length() });
    const double seconds = dsp::time_ldpc_decoder(code, algorithm, iterations, llrs.data(), count,
                                                  decisions.mutable_data());
    return py::make_tuple(seconds, decisions);
}

class sized_decoder
{
public:
    sized_decoder(const std::shared_ptr<ldpc_code>& code, ldpc_algorithm algorithm, size_t batch)
        : d_decoder(dsp::make_ldpc_decoder(code, algorithm, batch)), d_length(code->length())
    {
    }

    void start() { d_decoder->start(); }
    void clear_messages() { d_decoder->clear_messages(); }

    //! Writes into the caller's arrays, and returns which codewords are solved.
    array<bool> decode(const array<float>& llrs, size_t iterations, bool stops_early,
                       exact_floats posterior, std::optional<exact_floats> extrinsic)
    {
        const size_t count = units(llrs, d_length, "LLRs");
        dsp::require(posterior.size() == llrs.size() &&
                         (!extrinsic || extrinsic->size() == llrs.size()),
                     "the outputs must be as large as the LLRs");
        float* posterior_out = posterior.mutable_data();
        float* extrinsic_out = extrinsic ? extrinsic->mutable_data() : nullptr;
        {
            const py::gil_scoped_release released;
            d_decoder->decode(llrs.data(), count, iterations, stops_early, posterior_out,
                              extrinsic_out);
        }
        auto solved = empty<bool>({ count });
        for (size_t n = 0; n < count; ++n) {
            solved.mutable_data()[n] = d_decoder->is_solved(n);
        }
        return solved;
    }

private:
    std::unique_ptr<dsp::ldpc_decoder> d_decoder;
    size_t d_length;
};

} // namespace

void bind_ldpc(py::module_& module)
{
    module.attr("LDPC_MAX_LENGTH") = dsp::ldpc_max_length;
    module.attr("LDPC_MAX_CHECKS") = dsp::ldpc_max_checks;
    module.attr("LDPC_MAX_WEIGHT") = dsp::ldpc_max_weight;
    module.attr("LDPC_MAX_ONES") = dsp::ldpc_max_ones;
    py::class_<ldpc_code, std::shared_ptr<ldpc_code>>(module, "LdpcCode")
        .def(py::init<size_t, ldpc_code::check_list, size_t>())
        .def_property_readonly("length", &ldpc_code::length)
        .def_property_readonly("info_bits", &ldpc_code::info_bits)
        .def_property_readonly("info_positions", &ldpc_code::info_positions)
        .def_property_readonly("checks", &ldpc_code::checks)
        .def_property_readonly("fingerprint", &ldpc_code::fingerprint)
        .def("encode", encode);
    module.def("time_ldpc_decoder", time_decoder);
    py::class_<sized_decoder>(module, "LdpcDecoder")
        .def(py::init<const std::shared_ptr<ldpc_code>&, ldpc_algorithm, size_t>())
        .def("start", &sized_decoder::start)
        .def("clear_messages", &sized_decoder::clear_messages)
        .def("decode", &sized_decoder::decode, py::arg("llrs"), py::arg("iterations"),
             py::arg("stops_early"), py::arg("posterior").noconvert(),
             py::arg("extrinsic").noconvert() = py::none());
}

} // namespace gr::vlc::bindings
