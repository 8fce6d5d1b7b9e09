#pragma once

#include "dsp/frame/header.h"

#include <gnuradio/vlc/plan.h>

#include <deque>
#include <memory>
#include <string>

namespace gr::vlc::dsp {

//! The plans a receiver knows. It keeps old ones, since frames made with them may be on their way.
class plan_book
{
public:
    explicit plan_book(const link_spec& link);

    void add(const plan& known);

    //! The plan to decode this frame with. Null if refusal() has a reason.
    std::shared_ptr<const plan> find(const frame_header& header) const;

    //! Why this receiver cannot decode a frame with this header.
    std::string refusal(const frame_header& header) const;

private:
    link_spec d_link;
    frame_header d_own;
    //! By fingerprint, newest last. The untrained plan stays first.
    std::deque<std::pair<std::uint32_t, std::shared_ptr<const plan>>> d_plans;
};

} // namespace gr::vlc::dsp
