// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/sum_paths.h"

#include "simd/complex.h"

AFDMIM_SIMD_BEGIN

void sum_paths(const std::vector<Path>& paths, const Sample* gains, const Sample* rotations,
               size_t stride, const Sample* in, size_t count, Sample* out)
{
    static_assert(width <= path_slack);
    // One vector expression for every sample, so rounding does not depend on where a chunk ends.
    for (size_t i = 0; i < count; i += width) {
        C32 total{};
        for (size_t p = 0; p < paths.size(); ++p)
            add_product(total, load_samples(in + i - paths[p].delay),
                        load_samples(rotations + p * stride + i) * scalar(gains[p]));
        store_samples(out + i, total, count - i);
    }
}

AFDMIM_SIMD_END
