// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/afdmim/waveform.h>
#include <gnuradio/block.h>

namespace gr::afdmim
{

//! IDAFT and chirp-periodic prefix: n_carriers values in, symbol_len samples out.
class AFDMIM_API modulator : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<modulator>;
    static sptr make(const Waveform& waveform);
};

//! Prefix removal and DAFT: symbol_len samples in, n_carriers values out.
class AFDMIM_API demodulator : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<demodulator>;
    static sptr make(const Waveform& waveform);
};

} // namespace gr::afdmim
