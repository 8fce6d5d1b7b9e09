// No include guard: Highway includes a kernel's file once for each instruction set.

#include <hwy/highway.h>

namespace gr::vlc::dsp::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using float_tag = hn::CappedTag<float, 16>;
using vec = hn::Vec<float_tag>;
constexpr float_tag df;
constexpr std::size_t lanes = hn::MaxLanes(df);

} // namespace gr::vlc::dsp::HWY_NAMESPACE
