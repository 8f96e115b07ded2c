// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstring>
#include <vector>

namespace gr::afdmim
{

//! Scratch memory of at least this size. It never shrinks, so a steady stream allocates nothing.
template <class T>
T* grow(std::vector<T>& scratch, size_t size)
{
    if (scratch.size() < size)
        scratch.resize(size);
    return scratch.data();
}

//! Like grow(), with the first `size` elements zero. std::fill would set complex ones singly.
template <class T>
T* grow_zeroed(std::vector<T>& scratch, size_t size)
{
    return static_cast<T*>(
        std::memset(static_cast<void*>(grow(scratch, size)), 0, size * sizeof(T)));
}

} // namespace gr::afdmim
