// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Unpacked bits: one per byte, most significant first.

#include <cstdint>

namespace gr::afdmim
{

//! Reads count <= 64 bits and advances the pointer.
inline uint64_t take_bits(const uint8_t*& bits, int count)
{
    uint64_t value = 0;
    while (count--)
        value = value << 1 | (*bits++ & 1);
    return value;
}

//! Writes the low count <= 64 bits of value and advances the pointer.
inline void put_bits(uint8_t*& bits, uint64_t value, int count)
{
    while (count--)
        *bits++ = value >> count & 1;
}

} // namespace gr::afdmim
