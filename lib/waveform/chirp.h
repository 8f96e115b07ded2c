// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "support/phasor.h"
#include <gnuradio/afdmim/waveform.h>

namespace gr::afdmim
{

//! exp(-j 2 pi rate count) for a whole number count, whatever the size of rate.
inline std::complex<double> chirp_phasor(double rate, int64_t count)
{
    return phasor(-std::remainder(rate, 1.0) * double(count));
}

//! Element n of the diagonal matrix Lambda(rate).
inline std::complex<double> chirp(double rate, int64_t n) { return chirp_phasor(rate, n * n); }

//! s[n] / s[n_carriers + n] for a sample n < 0 of the chirp-periodic prefix.
inline std::complex<double> prefix_phase(const Waveform& waveform, int64_t n)
{
    const int64_t size = waveform.n_carriers();
    return chirp_phasor(waveform.c1(), size * size + 2 * size * n);
}

//! Of the whole prefix, in order.
inline std::vector<Sample> prefix_phases(const Waveform& waveform)
{
    std::vector<Sample> phases;
    for (int n = -waveform.cpp_len(); n < 0; ++n)
        phases.push_back(Sample(prefix_phase(waveform, n)));
    return phases;
}

} // namespace gr::afdmim
