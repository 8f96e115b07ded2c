// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/block_registry.h>

#include <boost/thread/thread.hpp>

namespace gr::afdmim
{

//! The most messages that wait at any running block fed by this output port.
inline size_t backlog(gr::block& sender, const pmt::pmt_t& port)
{
    size_t most = 0;
    for (pmt::pmt_t rest = sender.message_subscribers(port); pmt::is_pair(rest);
         rest = pmt::cdr(rest)) {
        const basic_block_sptr reader = global_block_registry.block_lookup(pmt::caar(rest));
        const block_sptr running = cast_to_block_sptr(reader);
        if (running && running->detail() && !running->finished())
            most = std::max(most, reader->nmsgs(pmt::cdar(rest)));
    }
    return most;
}

//! Sleeps, for a second at most, until the backlog is this small. GNU Radio's message queues have
//! neither a bound nor a signal to wait on. Stopping the flowgraph interrupts the sleep.
inline void await_backlog(gr::block& sender, const pmt::pmt_t& port, size_t allowed)
{
    for (int naps = 0; naps < 1000 && backlog(sender, port) > allowed; ++naps)
        boost::this_thread::sleep(boost::posix_time::milliseconds(1));
}

} // namespace gr::afdmim
