#pragma once

#include "bindings.h"

namespace gr::vlc::bindings {

void bind_pairwise_llrs(py::module_& module);

} // namespace gr::vlc::bindings
