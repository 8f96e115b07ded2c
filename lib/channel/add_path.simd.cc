// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/add_path.h"

#include "simd/complex.h"

AFDMIM_SIMD_BEGIN

void add_path(const Sample* in, const Sample* rotation, Sample gain, size_t count, Sample* out)
{
    static_assert(width <= path_slack);
    // One vector expression for every sample, so rounding does not depend on where a chunk ends.
    for (size_t i = 0; i < count; i += width) {
        C32 total = load_samples(out + i, count - i);
        add_product(total, load_samples(in + i), load_samples(rotation + i) * scalar(gain));
        store_samples(out + i, total, count - i);
    }
}

AFDMIM_SIMD_END
