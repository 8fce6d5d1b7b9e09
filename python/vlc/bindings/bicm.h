#pragma once

#include "bindings.h"

namespace gr::vlc::bindings {

void bind_bicm(py::module_& module);

} // namespace gr::vlc::bindings
