#pragma once

#include "dsp/spatial/sample_kernels.h"

#include <gnuradio/vlc/link_spec.h>

namespace gr::vlc::dsp {

/*!
 * Which LED is lit in each sample, and how brightly, by the chosen detector. MMSE makes no
 * such decision, and gets ML's. `scratch` has a row for each LED, `in.stride` apart.
 */
inline void find_lit_led(spatial_detector detector, const led_geometry& geometry,
                         const amplitude_grid& grid, const received_samples& in, float* scratch,
                         const lit_led& out)
{
    if (detector == spatial_detector::zf) {
        zero_force(geometry, in, scratch);
        largest_row(scratch, in.stride, geometry.leds, in.count, out);
    } else if (detector == spatial_detector::printed) {
        largest_projection(geometry, in, out);
    } else {
        nearest_led(geometry, in, grid, out);
        if (grid.step == 0) {
            std::transform(out.amplitude, out.amplitude + in.count, out.amplitude,
                           [](float amplitude) { return std::max(amplitude, 0.0F); });
        }
    }
}

} // namespace gr::vlc::dsp
