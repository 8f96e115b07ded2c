// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/afdmim/waveform.h>
#include <gnuradio/block.h>

namespace gr::afdmim
{

//! Bits to n_carriers DAFT-domain values per symbol. Fills the last symbol of a finite stream with
//! zero bits, which the detector takes off again.
class AFDMIM_API mapper : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<mapper>;
    //! packed: eight bits per input byte, most significant first, instead of one.
    static sptr make(const Waveform& waveform, bool packed = false);
};

} // namespace gr::afdmim
