#pragma once

#include "dsp/common/types.h"

#include <gnuradio/vlc/link_spec.h>

namespace gr::vlc::dsp {

//! How a signal's samples become light.
enum class led_use {
    multiplexed, //!< each LED has a signal of its own: DCO, ACO, Flip and SMP
    indexed,     //!< index bits pick the LED: SIS and SM
    paired,      //!< index bits pick a pair, and the sign picks within it: NDC and I-NDC
};

/*!
 * What a spatial scheme sends in one symbol: amplitude bits for QAM or PAM points, then
 * index bits for each sample. Intensities are in units of the OFDM signal's rms, or for
 * PAM of the mean summed over the LEDs.
 */
struct spatial_format {
    //! Throws for a link that its scheme cannot carry.
    explicit spatial_format(const link_spec& link);

    led_use use;
    bool is_pam;
    bool is_aco;   //!< odd subcarriers alone, so that clipping at zero loses nothing
    size_t blocks; //!< of fft_size samples in a symbol: 2 for Flip, else 1
    size_t signals;
    std::vector<size_t> carriers; //!< bins that carry QAM
    size_t points; //!< in a symbol, as [signal][carrier], or for PAM [sample][signal]
    size_t point_bits;
    size_t index_width; //!< bits for each sample
    size_t symbol_bits;

    float inner_offset = 0; //!< added before clipping at zero
    float outer_offset = 0; //!< added after it

    //! PAM levels are lowest_level + n * level_step.
    float lowest_level = 0;
    float level_step = 0;

    //! For paired LEDs: [2 * pair + (1 if negative)].
    std::vector<size_t> led_of_slot;

    // Of one LED. They keep the control symbols within what the data does.
    float mean = 0;
    float floor = 0;
    float ceiling;
};

inline bool is_spatial(const link_spec& link) { return link.spatial != spatial_scheme::none; }

//! The link itself, once it is known to be valid and of this kind.
link_spec validated_spatial(const link_spec& link);
link_spec validated_precoded(const link_spec& link);

} // namespace gr::vlc::dsp
