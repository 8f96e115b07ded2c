// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <boost/align/aligned_allocator.hpp>

#include <cstring>
#include <vector>

namespace gr::afdmim
{

//! Starts on a cache line: a vector that straddles two takes twice as long to read or write.
template <class T>
using Aligned = std::vector<T, boost::alignment::aligned_allocator<T, 64>>;

//! Rounds a length up, by default so that the widest vector of samples divides it.
constexpr size_t padded(size_t count, size_t multiple = 8)
{
    return (count + multiple - 1) / multiple * multiple;
}

//! Scratch memory of at least this size. It never shrinks, so a steady stream allocates nothing.
template <class Vector>
auto* grow(Vector& scratch, size_t size)
{
    if (scratch.size() < size)
        scratch.resize(size);
    return scratch.data();
}

//! std::fill would set complex values singly.
template <class T>
T* zero(T* values, size_t count)
{
    return static_cast<T*>(std::memset(static_cast<void*>(values), 0, count * sizeof(T)));
}

//! Like grow(), with the first `size` elements zero.
template <class Vector>
auto* grow_zeroed(Vector& scratch, size_t size)
{
    return zero(grow(scratch, size), size);
}

} // namespace gr::afdmim
