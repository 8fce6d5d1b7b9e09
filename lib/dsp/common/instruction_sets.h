#pragma once

#include <string>
#include <vector>

namespace gr::vlc::dsp {

//! Instruction sets that this build and this processor share: best first, portable last.
std::vector<std::string> instruction_sets();

//! For tests: run every kernel on the named set from now on.
void use_instruction_set(const std::string& name);

} // namespace gr::vlc::dsp
