// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveform/daft_kernel.h"
#include <gnuradio/afdmim/daft.h>

namespace gr::afdmim
{

Daft::Daft(const Waveform& waveform)
{
    // 64 carriers make a square of 8 lanes, which is faster than 16 symbols side by side.
    const bool narrow = waveform.n_carriers() == 64;
    d_kernel = (narrow ? AFDMIM_SIMD_SELECT_NARROW(make_daft_kernel)
                       : AFDMIM_SIMD_SELECT(make_daft_kernel))(waveform);
}

Daft::Daft(Daft&&) noexcept = default;
Daft::~Daft() = default;

void Daft::modulate(const Sample* carriers, size_t n_symbols, Sample* samples)
{
    d_kernel->modulate(carriers, n_symbols, samples);
}

void Daft::demodulate(const Sample* samples, size_t n_symbols, Sample* carriers)
{
    d_kernel->demodulate(samples, n_symbols, carriers);
}

} // namespace gr::afdmim
