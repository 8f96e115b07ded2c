// SPDX-License-Identifier: GPL-3.0-or-later
#include "support/random.h"
#include "support/require.h"
#include <gnuradio/afdmim/interleaver.h>
#include <gnuradio/afdmim/limits.h>

#include <numeric>

namespace gr::afdmim
{

Interleaver::Interleaver(int length, uint64_t seed)
{
    require_range("length", length, 1, limits::max_interleaver_len);
    std::vector<int> sources(length);
    std::iota(sources.begin(), sources.end(), 0);
    // Fisher-Yates, spelled out because std::shuffle differs between standard libraries.
    for (int i = 1; i < length; ++i)
        std::swap(sources[i], sources[(stream_key(seed, i) >> 32) * (i + 1) >> 32]);
    d_sources = std::make_shared<const std::vector<int>>(std::move(sources));
}

} // namespace gr::afdmim
