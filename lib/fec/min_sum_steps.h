// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The fixed-point arithmetic of normalised min-sum. Beliefs are negated LLRs, so the sign bit is
// the decision.

#include "fec/code_graph.h"
#include "simd/lanes.h"

#include <cmath>

AFDMIM_SIMD_BEGIN

using I16 = int16_t __attribute__((vector_size(AFDMIM_SIMD_BYTES)));
constexpr int n_lanes = 2 * width;

//! Fixed-point steps per unit of LLR.
constexpr float llr_steps = 32;

//! The largest input or message whose sum over a column cannot overflow.
inline int16_t message_cap(const ParityMatrix& matrix)
{
    std::vector<int> terms(matrix.n_columns, 1);
    for (const auto& row : matrix.rows)
        for (int column : row)
            ++terms[column];
    return int16_t(INT16_MAX / *std::max_element(terms.begin(), terms.end()));
}

//! Writes whole vectors: up to width - 1 beliefs past count.
inline void quantize(const float* llrs, size_t count, int16_t cap, int16_t* beliefs)
{
    using Narrow = int16_t __attribute__((vector_size(AFDMIM_SIMD_BYTES / 2)));
    for (size_t i = 0; i < count; i += width) {
        F32 llr{};
        if (i + width <= count)
            llr = load<F32>(llrs + i);
        else
            std::memcpy(&llr, llrs + i, (count - i) * sizeof(float));
        // Rounding away from zero keeps a faint decision from becoming an erasure.
        const F32 size = min(max(abs(llr) * llr_steps, F32{}), splat(cap - 1));
        const I32 level = __builtin_convertvector(size, I32) - (size > 0);
        store(beliefs + i, __builtin_convertvector(llr > 0 ? -level : level, Narrow));
    }
}

//! Negative in lanes whose belief is zero.
AFDMIM_INLINE I16 erased(I16 belief) { return (belief - 1) & ~belief; }

//! One parity check per lane: it hears each of its bits, then answers each.
struct Check {
    I16 least, second, signs;

    static AFDMIM_INLINE Check capped(int16_t cap) { return {I16{} + cap, I16{} + cap, I16{}}; }

    AFDMIM_INLINE void hear(I16 extrinsic)
    {
        const I16 size = max(extrinsic, -extrinsic);
        second = min(second, max(least, size));
        least = min(least, size);
        signs ^= extrinsic;
    }

    AFDMIM_INLINE I16 answer(I16 extrinsic) const
    {
        const I16 flip = (extrinsic ^ signs) >> 15;
        const I16 size = max(extrinsic, -extrinsic) == least ? normalise(second) : normalise(least);
        return (size ^ flip) - flip;
    }

    //! The minimum overstates what a check knows; 13/16 of it is close for these row weights.
    static AFDMIM_INLINE I16 normalise(I16 size) { return size - (size >> 3) - (size >> 4); }
};

AFDMIM_SIMD_END
