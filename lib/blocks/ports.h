// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/io_signature.h>

namespace gr::afdmim
{

template <class Item>
io_signature::sptr stream_of()
{
    return io_signature::make(1, 1, sizeof(Item));
}

//! Makes the buffers before a block hold twice this many items. GNU Radio sizes them from the
//! block's rate alone, so call this in check_topology() and state the true rate again in start().
inline void reserve_input(gr::block& block, uint64_t items)
{
    block.set_relative_rate(block.output_multiple(), items);
}

} // namespace gr::afdmim
