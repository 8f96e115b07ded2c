// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Counter-based random numbers: value i of a stream depends on its key and on i alone, so results
// do not depend on chunking or on which worker draws them.

#include "simd/dispatch.h"
#include <gnuradio/afdmim/api.h>

namespace gr::afdmim
{

//! The key of one of a seed's independent streams (the SplitMix64 finaliser).
constexpr uint64_t stream_key(uint64_t seed, uint64_t stream)
{
    uint64_t z = seed + (stream + 1) * 0x9e3779b97f4a7c15;
    z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
    z = (z ^ z >> 27) * 0x94d049bb133111eb;
    return z ^ z >> 31;
}

//! Adds values first .. first + count - 1 of a CN(0, variance) stream to samples.
AFDMIM_SIMD_DECLARE(void add_gaussian(uint64_t key, uint64_t first, float variance, size_t count,
                                      Sample* samples))

} // namespace gr::afdmim
