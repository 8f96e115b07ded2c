// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Bytes of 0 or 1 to and from machine words, eight at a time, with byte 0 as the lowest bit.

#include <cstdint>
#include <cstring>

namespace gr::afdmim
{

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__);

template <class Word = uint64_t>
Word pack_low_first(const uint8_t* bits, int count)
{
    Word word = 0;
    for (; count % 8; --count)
        word = word << 1 | bits[count - 1];
    for (uint64_t eight; count; count -= 8) {
        std::memcpy(&eight, bits + count - 8, 8);
        word = word << 8 | eight * 0x0102040810204080 >> 56;
    }
    return word;
}

template <class Word>
void unpack_low_first(Word word, int count, uint8_t* bits)
{
    for (; count >= 8; count -= 8, bits += 8, word >>= 8) {
        // Byte i keeps bit i of its copy, and the addition carries that bit to the byte's top.
        const uint64_t spread = uint64_t(word & 0xff) * 0x0101010101010101 & 0x8040201008040201;
        const uint64_t eight = (spread + 0x7f7f7f7f7f7f7f7f) >> 7 & 0x0101010101010101;
        std::memcpy(bits, &eight, 8);
    }
    for (; count--; word >>= 1)
        *bits++ = word & 1;
}

} // namespace gr::afdmim
