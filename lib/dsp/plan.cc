#include <gnuradio/vlc/plan.h>

#include "dsp/common/hash.h"
#include "dsp/common/vector_math.h"
#include "dsp/spatial/format.h"

#include <algorithm>

namespace gr::vlc {
namespace {

using dsp::require;
using std::size_t;

void validate_pairs(const char* name, const std::vector<plan::pair>& pairs, size_t total)
{
    require(pairs.size() == total / 2, "the plan has ", pairs.size(), " ", name,
            "; this link needs ", total / 2);
    std::vector<bool> taken(total);
    for (const plan::pair& pair : pairs) {
        for (const std::uint32_t index : pair) {
            require(index < total && !taken[index], "the plan's ", name, " name ", index,
                    " twice or go past ", total - 1);
            taken[index] = true;
        }
    }
}

void validate_values(const char* name, const std::vector<float>& values, size_t count)
{
    require(values.size() == count, "the plan has ", values.size(), " ", name, "; this link needs ",
            count);
    require(dsp::all_finite(values.data(), count), "the plan's ", name, " hold NaN or infinity");
}

// Anything but orthonormal columns would change the drive power, and the SNR with it.
void validate_precoders(const plan& chosen, const link_spec& link)
{
    const size_t used = link.used_subcarriers;
    require(chosen.precoders.size() == link.leds * link.streams * used,
            "the plan's precoders are not for ", link.leds, " LEDs, ", link.streams,
            " streams and ", used, " subcarriers, as this link is");
    for (size_t k = 0; k < used; ++k) {
        for (size_t a = 0; a < link.streams; ++a) {
            for (size_t b = 0; b <= a; ++b) {
                dsp::cf32 miss = a == b ? -1 : 0;
                for (size_t row = 0; row < link.leds * link.streams; row += link.streams) {
                    miss += dsp::mul_conj(chosen.precoders[(row + a) * used + k],
                                          chosen.precoders[(row + b) * used + k]);
                }
                require(std::norm(miss) < 1e-6F, "the plan's precoder for subcarrier ",
                        link.first_subcarrier + k, " does not have orthonormal columns");
            }
        }
    }
}

} // namespace

void plan::validate(const link_spec& link) const
{
    link.validate();
    require(gains.empty() || !dsp::is_spatial(link), "a link with a spatial.scheme takes no plan");
    const size_t used = link.used_subcarriers;
    validate_precoders(*this, link);
    validate_pairs("subcarrier_pairs", subcarrier_pairs, used);
    validate_pairs("stream_pairs", stream_pairs, link.streams);
    validate_values("psi_deg", psi_deg, link.streams * (used / 2));
    validate_values("phi_deg", phi_deg, link.streams / 2 * used);
    if (!gains.empty()) {
        validate_values("gains", gains, link.streams * used);
        require(*std::min_element(gains.begin(), gains.end()) >= 0,
                "the plan's gains must not be negative");
    }
}

std::uint32_t plan::fingerprint() const
{
    if (gains.empty()) {
        return 0;
    }
    boost::crc_32_type crc;
    const auto add = [&](const auto& values) {
        crc.process_bytes(values.data(), values.size() * sizeof values[0]);
    };
    // Tools that rewrite JSON drop the sign of zero, so it must not count.
    const auto add_floats = [&](const float* values, size_t count) {
        std::vector<float> unsigned_zeros(values, values + count);
        std::replace(unsigned_zeros.begin(), unsigned_zeros.end(), -0.0F, 0.0F);
        add(unsigned_zeros);
    };
    add_floats(dsp::as_floats(precoders.data()), 2 * precoders.size());
    add(subcarrier_pairs);
    add(stream_pairs);
    add_floats(psi_deg.data(), psi_deg.size());
    add_floats(phi_deg.data(), phi_deg.size());
    return crc.checksum() % 0xFFFFFF + 1;
}

} // namespace gr::vlc
