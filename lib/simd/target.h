// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Code between AFDMIM_SIMD_BEGIN and AFDMIM_SIMD_END is compiled for this build's instruction set,
// in that set's namespace. Put every #include outside the pair: with a pragma in place of -m flags,
// shared inline functions (std::vector, ...) stay baseline code whichever copy the linker keeps.

#define AFDMIM_PRAGMA(...) _Pragma(#__VA_ARGS__)

#if defined(AFDMIM_BUILD_BASELINE)
#define AFDMIM_PUSH_TARGET(isa)
#define AFDMIM_POP_TARGET
#elif defined(__clang__)
#define AFDMIM_PUSH_TARGET(isa)                                                                    \
    AFDMIM_PRAGMA(clang attribute push(__attribute__((target(isa))), apply_to = function))
#define AFDMIM_POP_TARGET AFDMIM_PRAGMA(clang attribute pop)
#else
#define AFDMIM_PUSH_TARGET(isa) AFDMIM_PRAGMA(GCC push_options) AFDMIM_PRAGMA(GCC target isa)
#define AFDMIM_POP_TARGET AFDMIM_PRAGMA(GCC pop_options)
#endif

// GCC 14 drops whatever follows a target pragma in the same macro, so the pragma comes last.
#if defined(AFDMIM_BUILD_AVX512)
#define AFDMIM_SIMD_BYTES 64
#define AFDMIM_SIMD_BEGIN                                                                          \
    namespace gr::afdmim::avx512                                                                   \
    {                                                                                              \
    AFDMIM_PUSH_TARGET("avx2,fma,avx512f,avx512bw,avx512dq,avx512vl")
#elif defined(AFDMIM_BUILD_AVX2)
#define AFDMIM_SIMD_BYTES 32
#define AFDMIM_SIMD_BEGIN                                                                          \
    namespace gr::afdmim::avx2                                                                     \
    {                                                                                              \
    AFDMIM_PUSH_TARGET("avx2,fma")
#else
#define AFDMIM_SIMD_BYTES 16
#define AFDMIM_SIMD_BEGIN                                                                          \
    namespace gr::afdmim::baseline                                                                 \
    {
#endif

#define AFDMIM_SIMD_END                                                                            \
    }                                                                                              \
    AFDMIM_POP_TARGET

#ifdef __SANITIZE_ADDRESS__ // instrumenting every inlined copy takes minutes
#define AFDMIM_ALWAYS_INLINE
#else
#define AFDMIM_ALWAYS_INLINE __attribute__((always_inline))
#endif
#define AFDMIM_INLINE inline AFDMIM_ALWAYS_INLINE
