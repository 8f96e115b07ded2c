// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detect/taps.h"
#include "simd/small_dft.h"
#include "support/phasor.h"

AFDMIM_SIMD_BEGIN

//! Approximates the trace of (H^H H + lambda I)^-1 by the mean of 1 / (|response|^2 + lambda) at
//! 16 instants, each with its own 16 of 256 frequencies.
class RoughTrace
{
public:
    explicit RoughTrace(int size) : d_size(size)
    {
        for (int i = 0; i < grid * grid; ++i)
            d_turns.push_back(Sample(phasor(-double(i) / (grid * grid))));
    }

    template <class V>
    F32 operator()(const Taps<V>& taps, F32 lambda)
    {
        F32 total{};
        for (int instant = 0; instant < grid; ++instant) {
            const Complex<V>* entries = taps.column((2 * instant + 1) * d_size / (2 * grid));
            const int offset = 7 * instant % grid; // so that close instants differ in frequency
            C32 folded[grid] = {};
            for (int l = 0; l <= taps.spread(); ++l)
                add_product(folded[l % grid], convert<F32>(entries[l]),
                            scalar(d_turns[l * offset % (grid * grid)]));
            C32 response[grid];
            small_dft<false, grid>(folded, response);
            for (int k = 0; k < grid; ++k)
                total += 1 / (norm(response[k]) + lambda);
        }
        return total * (float(d_size) / (grid * grid));
    }

private:
    static constexpr int grid = 16;
    int d_size;
    std::vector<Sample> d_turns;
};

AFDMIM_SIMD_END
