// SPDX-License-Identifier: GPL-3.0-or-later
#include "support/random.h"

#include "simd/math.h"

AFDMIM_SIMD_BEGIN
namespace
{

//! Threefry-2x32 with 20 rounds (Salmon et al., "Parallel random numbers: as easy as 1, 2, 3").
AFDMIM_INLINE void threefry(uint64_t key, U32& a, U32& b)
{
    constexpr int rotations[8] = {13, 15, 26, 6, 17, 29, 16, 24};
    const uint32_t low = uint32_t(key), high = uint32_t(key >> 32);
    const uint32_t schedule[3] = {low, high, low ^ high ^ 0x1bd11bda};
    a += low;
    b += high;
#pragma GCC unroll 20
    for (int round = 0; round < 20; ++round) {
        const int turn = rotations[round % 8];
        a += b;
        b = (b << turn | b >> (32 - turn)) ^ a;
        if (round % 4 == 3) {
            const uint32_t injection = round / 4 + 1;
            a += schedule[injection % 3];
            b += schedule[(injection + 1) % 3] + injection;
        }
    }
}

} // namespace

void add_gaussian(uint64_t key, uint64_t first, float variance, size_t count, Sample* samples)
{
    for (size_t i = 0; i < count; i += width) {
        const uint64_t counter = first + i;
        U32 a = lane_index() + uint32_t(counter);
        U32 b = uint32_t(counter >> 32) - U32(a < uint32_t(counter)); // a true lane is -1: carry
        threefry(key, a, b);
        // Box-Muller. The 31-bit uniform reaches 2^-32, so the tail is right down to 2e-10.
        const F32 uniform = (convert<F32>(I32(a >> 1)) + 0.5f) * 0x1p-31f;
        const C32 noise = scale(unit_circle(b), sqrt(abs(log(uniform)) * variance));
        store_samples(samples + i, load_samples(samples + i, count - i) + noise, count - i);
    }
}

AFDMIM_SIMD_END
