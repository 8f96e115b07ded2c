// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd/dispatch.h"
#include <gnuradio/afdmim/paths.h>

namespace gr::afdmim
{

//! out[i] = sum over paths p of gains[p] rotations[p stride + i] in[i - delay of p]. The arrays in
//! and rotations must be readable for path_slack samples past count.
AFDMIM_SIMD_DECLARE(void sum_paths(const std::vector<Path>& paths, const Sample* gains,
                                   const Sample* rotations, size_t stride, const Sample* in,
                                   size_t count, Sample* out))
constexpr int path_slack = 16;

} // namespace gr::afdmim
