// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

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

} // namespace gr::afdmim
