// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd/dispatch.h"
#include <gnuradio/afdmim/api.h>

namespace gr::afdmim
{

//! out[i] += gain rotation[i] in[i]. The arrays in and rotation must be readable for
//! path_slack samples past count.
AFDMIM_SIMD_DECLARE(void add_path(const Sample* in, const Sample* rotation, Sample gain,
                                  size_t count, Sample* out))
constexpr int path_slack = 16;

} // namespace gr::afdmim
