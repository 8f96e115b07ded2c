// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Elementary functions on vectors, by Taylor series on a reduced range; errors are below 1e-6
// unless stated.

#include "simd/complex.h"

AFDMIM_SIMD_BEGIN

constexpr float ln2 = 0.69314718056f;

//! For x <= 0. Anything below -80, and NaN, gives exp(-80), so sums never reach zero.
AFDMIM_INLINE F32 exp_negative(F32 x)
{
    x = max(x, splat(-80));
    const I32 exponent = convert<I32>(x * (1 / ln2) - 0.5f);
    const F32 r = x - convert<F32>(exponent) * ln2;
    F32 series = splat(1.f / 720);
    for (float term : {1.f / 120, 1.f / 24, 1.f / 6, 0.5f, 1.f, 1.f})
        series = series * r + term;
    return series * F32((exponent + 127) << 23);
}

//! For positive normal x.
AFDMIM_INLINE F32 log(F32 x)
{
    const I32 exponent = I32(U32(x) - 0x3f3504f3u) >> 23; // leaves x in [sqrt(1/2), sqrt(2))
    const F32 mantissa = F32(U32(x) - (U32(exponent) << 23));
    const F32 s = (mantissa - 1) / (mantissa + 1), s2 = s * s;
    return s * (2 + s2 * (2.f / 3 + s2 * (2.f / 5 + s2 * (2.f / 7)))) +
           convert<F32>(exponent) * ln2;
}

AFDMIM_INLINE F32 sqrt(F32 x)
{
    F32 root{};
    for (int i = 0; i < width; ++i)
        root[i] = __builtin_sqrtf(x[i]);
    return root;
}

//! exp(j 2 pi phase / 2^32).
AFDMIM_INLINE C32 unit_circle(U32 phase)
{
    const U32 quadrant = (phase + (1u << 29)) >> 30;
    const F32 x = convert<F32>(I32(phase - (quadrant << 30))) * 1.4629180792671596e-9f, x2 = x * x;
    const F32 sine = x * (1 + x2 * (-1.f / 6 + x2 * (1.f / 120 - x2 * (1.f / 5040))));
    const F32 cosine = 1 + x2 * (-0.5f + x2 * (1.f / 24 + x2 * (-1.f / 720 + x2 * (1.f / 40320))));
    const I32 odd = (quadrant & 1) != 0;
    const U32 sign = (quadrant & 2) << 30;
    return {F32(U32(odd ? -sine : cosine) ^ sign), F32(U32(odd ? cosine : sine) ^ sign)};
}

//! 0, 1, 2, ...
AFDMIM_INLINE U32 lane_index()
{
    U32 index{};
    for (int i = 0; i < width; ++i)
        index[i] = i;
    return index;
}

AFDMIM_SIMD_END
