#include "dsp/ldpc/timing.h"

#include <algorithm>
#include <ctime>

namespace gr::vlc::dsp {
namespace {

constexpr size_t batch = 32;

double thread_seconds()
{
    timespec now{};
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return static_cast<double>(now.tv_sec) + 1e-9 * static_cast<double>(now.tv_nsec);
}

} // namespace

double time_ldpc_decoder(const std::shared_ptr<const ldpc_code>& code, ldpc_algorithm algorithm,
                         size_t iterations, const float* llrs, size_t codewords,
                         std::uint8_t* decisions)
{
    const auto decoder = make_ldpc_decoder(code, algorithm, batch);
    const size_t length = code->length();
    volk::vector<float> input(batch * length);
    volk::vector<float> posterior(input.size());
    std::vector<std::uint8_t> bits(input.size());
    double seconds = 0;
    for (size_t first = 0; first < codewords; first += batch) {
        const size_t count = std::min(batch, codewords - first);
        std::copy_n(llrs + first * length, count * length, input.data());
        const double start = thread_seconds();
        decoder->start();
        decoder->decode(input.data(), count, iterations, false, posterior.data(), nullptr);
        std::transform(posterior.begin(), posterior.end(), bits.begin(),
                       [](float llr) { return llr < 0; });
        seconds += thread_seconds() - start;
        std::copy_n(bits.data(), count * length, decisions + first * length);
    }
    return seconds;
}

} // namespace gr::vlc::dsp
