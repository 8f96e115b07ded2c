// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd/dispatch.h"
#include <gnuradio/afdmim/waveform.h>

namespace gr::afdmim
{

class DaftKernel
{
public:
    virtual ~DaftKernel() = default;
    virtual void modulate(const Sample* carriers, size_t n_symbols, Sample* samples) = 0;
    virtual void demodulate(const Sample* samples, size_t n_symbols, Sample* carriers) = 0;
};

//! Whether a few symbols cost as little each as many do, on every instruction set.
inline bool spreads_across_lanes(const Waveform& waveform)
{
    const int size = waveform.n_carriers();
    return size == 64 || size == 128 || size % 256 == 0;
}

AFDMIM_SIMD_DECLARE(std::unique_ptr<DaftKernel> make_daft_kernel(const Waveform& waveform))

} // namespace gr::afdmim
