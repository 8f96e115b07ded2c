// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/afdmim/api.h>

#include <string>
#include <vector>

namespace gr::afdmim
{

//! Those of "baseline", "avx2" and "avx512" that this processor runs, slowest first.
AFDMIM_API std::vector<std::string> simd_levels();
//! The level that new kernels use: the fastest, unless AFDMIM_SIMD or set_simd_level names one.
AFDMIM_API std::string simd_level();
AFDMIM_API void set_simd_level(const std::string& level);

} // namespace gr::afdmim
