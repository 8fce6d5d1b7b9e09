#pragma once

#include <gnuradio/vlc/api.h>

#include <vector>

namespace gr::vlc {

enum class led_model { flat, analog, digital };

//! LEDs, the light between them and the detectors, and the detectors' noise.
struct VLC_API channel_spec {
    std::vector<std::vector<double>> gains; //!< a row for each detector
    double sample_rate_hz = 1e9;
    led_model led = led_model::analog;
    std::vector<double> led_bandwidth_hz{ 15e6 }; //!< one for all LEDs, or one each
    double saturation = 0;                        //!< the most light an LED gives; 0 is no limit
    std::vector<double> thermal_noise_rms{ 0 };   //!< one for all detectors, or one each
    double shot_noise = 0;                        //!< variance per unit of detected light

    /*!
     * Each path's impulse response at the sample rate, which its gain scales, as
     * [detector * LEDs + LED][tap]. Empty means that light has no echoes.
     */
    std::vector<std::vector<float>> path_taps{};

    //! Throws error for a channel that cannot be built.
    void validate() const;
};

} // namespace gr::vlc
