#include "dsp/common/instruction_sets.h"

#include "dsp/common/types.h"

#include <hwy/targets.h>

namespace gr::vlc::dsp {
namespace {

// Kept from the first call, because choosing one set hides the others from Highway.
const std::vector<std::int64_t>& targets()
{
    static const auto found = hwy::SupportedAndGeneratedTargets();
    return found;
}

} // namespace

std::vector<std::string> instruction_sets()
{
    std::vector<std::string> names;
    for (const auto target : targets()) {
        names.emplace_back(hwy::TargetName(target));
    }
    return names;
}

void use_instruction_set(const std::string& name)
{
    for (const auto target : targets()) {
        if (name == hwy::TargetName(target)) {
            hwy::SetSupportedTargetsForTest(target);
            return;
        }
    }
    require(false, "this processor has no instruction set named ", name);
}

} // namespace gr::vlc::dsp
