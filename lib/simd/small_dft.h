// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd/complex.h"

AFDMIM_SIMD_BEGIN

//! z exp(-+j 2 pi Sixteenths / 16), for less than half a turn.
template <bool Inverse, int Sixteenths>
AFDMIM_INLINE C32 turned(const C32& z)
{
    constexpr float cosines[] = {1, 0.92387953251f, 0.70710678119f, 0.38268343237f, 0};
    constexpr float sign = Inverse ? 1 : -1;
    if constexpr (Sixteenths == 0)
        return z;
    else if constexpr (Sixteenths >= 4)
        return turned<Inverse, Sixteenths - 4>(Inverse ? C32{-z.im, z.re} : C32{z.im, -z.re});
    else if constexpr (Sixteenths == 2)
        return scale(C32{z.re - sign * z.im, z.im + sign * z.re}, cosines[2]);
    else
        return z * Complex<float>{cosines[Sixteenths], sign * cosines[4 - Sixteenths]};
}

template <bool Inverse, int Size, size_t... K>
AFDMIM_INLINE void join_halves(C32* out, std::index_sequence<K...>)
{
    const C32 odd[] = {turned<Inverse, K * 16 / Size>(out[Size / 2 + K])...};
    ((out[Size / 2 + K] = out[K] - odd[K], out[K] = out[K] + odd[K]), ...);
}

//! The DFT of in[0], in[Step], ... for a power of two up to 16, unrolled to stay in registers.
template <bool Inverse, int Size, int Step = 1>
AFDMIM_INLINE void small_dft(const C32* in, C32* out)
{
    if constexpr (Size == 1) {
        out[0] = in[0];
    } else {
        small_dft<Inverse, Size / 2, 2 * Step>(in, out);
        small_dft<Inverse, Size / 2, 2 * Step>(in + Step, out + Size / 2);
        join_halves<Inverse, Size>(out, std::make_index_sequence<Size / 2>{});
    }
}

AFDMIM_SIMD_END
