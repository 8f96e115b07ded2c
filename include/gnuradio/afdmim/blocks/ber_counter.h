// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/afdmim/waveform.h>
#include <gnuradio/block.h>

namespace gr::afdmim
{

struct BitCounts {
    uint64_t bits = 0, errors = 0;
    uint64_t index_bits = 0, index_errors = 0; //!< the part of those that selects patterns
};

//! Compares sent bits (input 0) with received bits (input 1). The optional float outputs give
//! each window's error rate: of all bits, of index bits and of symbol bits.
class AFDMIM_API ber_counter : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<ber_counter>;
    //! Without a waveform, no bit counts as an index bit. window is in bits.
    static sptr make(const std::optional<Waveform>& waveform, bool packed = false,
                     int window = 10'000);

    //! Totals since construction or reset(). Both may be called from any thread.
    virtual BitCounts counts() const = 0;
    virtual void reset() = 0;
};

} // namespace gr::afdmim
