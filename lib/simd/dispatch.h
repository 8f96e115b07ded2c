// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// A *.simd.cc file defines its entry points once per instruction set, in the namespaces baseline,
// avx2 and avx512. Its header declares them with AFDMIM_SIMD_DECLARE(signature), and plain code
// calls AFDMIM_SIMD_SELECT(name)(arguments). Entry points take no vector types.

namespace gr::afdmim
{
enum class SimdLevel { baseline, avx2, avx512 };
SimdLevel active_simd_level();
} // namespace gr::afdmim

#define AFDMIM_SIMD_DECLARE(...)                                                                   \
    namespace baseline                                                                             \
    {                                                                                              \
    __VA_ARGS__;                                                                                   \
    }                                                                                              \
    namespace avx2                                                                                 \
    {                                                                                              \
    __VA_ARGS__;                                                                                   \
    }                                                                                              \
    namespace avx512                                                                               \
    {                                                                                              \
    __VA_ARGS__;                                                                                   \
    }

#ifdef __x86_64__
#define AFDMIM_SIMD_SELECT(name)                                                                   \
    (active_simd_level() == SimdLevel::avx512 ? &avx512::name                                      \
     : active_simd_level() == SimdLevel::avx2 ? &avx2::name                                        \
                                              : &baseline::name)
//! At most 8 lanes, for work that does not suit 16.
#define AFDMIM_SIMD_SELECT_NARROW(name)                                                            \
    (active_simd_level() == SimdLevel::baseline ? &baseline::name : &avx2::name)
#else
#define AFDMIM_SIMD_SELECT(name) (&baseline::name)
#define AFDMIM_SIMD_SELECT_NARROW(name) (&baseline::name)
#endif
