#include "dsp/sync/loss_counter.h"

#include <cmath>

namespace gr::vlc::dsp {

std::uint64_t loss_counter::room(double from, double to) const
{
    // A thousandth of a frame allows for the estimate of where a frame starts.
    return static_cast<std::uint64_t>(std::max(0.0, (to - from) / d_stretch + 1e-3));
}

void loss_counter::found(const frame_header& header, double position)
{
    if (d_last) {
        d_between += missing_before(header, position);
    } else {
        d_room_before_first = room(0, position);
        d_first_number = header.number;
    }
    d_last = header;
    d_last_position = position;
}

std::uint64_t loss_counter::missing_before(const frame_header& header, double position)
{
    const frame_header last = d_last.value_or(header);
    const double spacing = (position - d_last_position) / d_stretch;
    const auto by_time = static_cast<std::uint64_t>(std::max(0.0, std::round(spacing) - 1));
    const bool unbroken = std::abs(spacing - std::round(spacing)) < 0.02;
    const std::uint64_t loop = header.loop_frames;
    if (loop > 0 && loop == last.loop_frames) {
        const std::uint64_t by_number = (header.number + loop - 1 - last.number % loop) % loop;
        if (!unbroken || by_time % loop != by_number) {
            return by_number;
        }
        d_seen_looping = d_seen_looping || last.number + by_time + 1 >= loop;
        return by_time;
    }
    const std::uint32_t by_number = header.number - last.number - 1;
    if (loop == last.loop_frames && by_number <= UINT32_MAX / 2) {
        return by_number;
    }
    // The transmitter has started again.
    return unbroken ? by_time : std::min<std::uint64_t>(by_time, header.number);
}

std::uint64_t loss_counter::lost() const
{
    return d_between +
           (d_seen_looping ? d_room_before_first : std::min(d_room_before_first, d_first_number));
}

std::uint64_t loss_counter::lost_by(double position) const
{
    if (!d_last) {
        return 0;
    }
    std::uint64_t overdue = room(d_last_position + d_stretch, position);
    if (d_last->loop_frames == 0 && d_last->kind != payload_kind::prbs) {
        overdue = 0; // a user's data may simply have ended
    } else if (d_last->loop_frames > 0 && !d_seen_looping) {
        overdue = std::min<std::uint64_t>(overdue, d_last->loop_frames - 1 -
                                                       d_last->number % d_last->loop_frames);
    }
    return lost() + overdue;
}

std::uint64_t loss_counter::idle_by(double position) const
{
    if (!d_last) {
        return 0;
    }
    return d_room_before_first + d_between + room(d_last_position + d_stretch, position) -
           lost_by(position);
}

} // namespace gr::vlc::dsp
