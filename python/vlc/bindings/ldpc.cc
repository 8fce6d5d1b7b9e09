#include "bindings.h"
#include "dsp/ldpc/decoder.h"

namespace gr::vlc::bindings {

void bind_ldpc(py::module_& module)
{
    py::class_<dsp::ldpc_code, std::shared_ptr<dsp::ldpc_code>>(module, "LdpcCode")
        .def(py::init<size_t, dsp::ldpc_code::check_list, size_t>());
}

} // namespace gr::vlc::bindings
