// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/afdmim/paths.h>
#include <gnuradio/sync_block.h>

namespace gr::afdmim
{

//! Channel on any complex stream. Tells the detector the truth in "afdm_channel" tags.
class AFDMIM_API channel : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<channel>;
    //! gains: one per path; empty draws CN(0, 1 / paths) gains afresh for every symbol.
    static sptr make(const Waveform& waveform, const std::vector<Path>& paths,
                     const std::vector<Sample>& gains, double noise_var, uint64_t seed = 0);

    virtual double noise_var() const = 0;
    //! From any thread; takes effect at the start of a symbol.
    virtual void set_noise_var(double noise_var) = 0;
};

} // namespace gr::afdmim
