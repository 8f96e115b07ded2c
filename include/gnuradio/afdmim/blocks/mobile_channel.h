// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/afdmim/mobile_channel.h>
#include <gnuradio/block.h>

namespace gr::afdmim
{

//! MobileChannel on any complex stream. Tags arrive with a path of zero delay, and a finite stream
//! is lengthened until the delay line is empty.
class AFDMIM_API mobile_channel : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<mobile_channel>;
    static sptr make(const MobileChannelSettings& settings);

    //! From any thread.
    virtual void set_noise_var(double noise_var) = 0;
    virtual void set_carrier_offset(double carrier_offset) = 0;
};

} // namespace gr::afdmim
