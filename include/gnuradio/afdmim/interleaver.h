// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/afdmim/api.h>

#include <memory>
#include <vector>

namespace gr::afdmim
{

//! A pseudo-random permutation of blocks of bits or LLRs, fixed by length and seed in every
//! release. Immutable; cheap to copy and safe to share between threads.
class AFDMIM_API Interleaver
{
public:
    explicit Interleaver(int length, uint64_t seed = 0);

    int length() const { return int(d_sources->size()); }
    //! Item i of an interleaved block is item permutation()[i] of the original.
    const std::vector<int>& permutation() const { return *d_sources; }

    //! (n_blocks, length) -> the same shape; in and out must not overlap.
    template <class T>
    void interleave(const T* in, size_t n_blocks, T* out) const
    {
        for (; n_blocks--; in += length())
            for (int source : permutation())
                *out++ = in[source];
    }

    template <class T>
    void deinterleave(const T* in, size_t n_blocks, T* out) const
    {
        for (; n_blocks--; out += length())
            for (int source : permutation())
                out[source] = *in++;
    }

private:
    std::shared_ptr<const std::vector<int>> d_sources;
};

} // namespace gr::afdmim
