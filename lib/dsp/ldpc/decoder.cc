#include "dsp/ldpc/decoder.h"

#include "dsp/ldpc/min_sum.h"
#include "dsp/ldpc/sum_product.h"

namespace gr::vlc::dsp {

// NOLINTNEXTLINE(performance-unnecessary-value-param): a decoder is free to keep the code
std::unique_ptr<ldpc_decoder> make_ldpc_decoder(std::shared_ptr<const ldpc_code> code,
                                                ldpc_algorithm algorithm, size_t batch)
{
    require(code != nullptr, "an LDPC decoder needs a code");
    if (algorithm == ldpc_algorithm::min_sum) {
        return make_min_sum_decoder(*code, batch);
    }
    return make_sum_product_decoder(*code, algorithm == ldpc_algorithm::flooding, batch);
}

} // namespace gr::vlc::dsp
