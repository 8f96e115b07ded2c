// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/afdmim/waveform.h>

namespace gr::afdmim
{

class DaftKernel;

//! Modulator and demodulator. Owns scratch memory, so each thread needs its own.
class AFDMIM_API Daft
{
public:
    explicit Daft(const Waveform& waveform);
    Daft(Daft&&) noexcept;
    ~Daft();

    //! IDAFT and chirp-periodic prefix: (n_symbols, n_carriers) -> (n_symbols, symbol_len).
    void modulate(const Sample* carriers, size_t n_symbols, Sample* samples);
    //! Prefix removal and DAFT: (n_symbols, symbol_len) -> (n_symbols, n_carriers).
    void demodulate(const Sample* samples, size_t n_symbols, Sample* carriers);

private:
    std::unique_ptr<DaftKernel> d_kernel;
};

} // namespace gr::afdmim
