// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>

#include <utility>

namespace gr::afdmim
{

//! start() is called, with item counts at zero, whenever a flowgraph starts or is unlocked. The
//! stream goes on from before only if GNU Radio has kept the buffer.
class RestartWatch
{
public:
    //! For start(), in a block with one stream port.
    bool stream_is_new(const gr::block& block)
    {
        std::shared_ptr<void> port;
        if (const block_detail_sptr detail = block.detail(); detail && detail->ninputs())
            port = detail->input(0);
        else if (detail && detail->noutputs())
            port = detail->output(0);
        return std::exchange(d_port, port).lock() != port;
    }

private:
    std::weak_ptr<void> d_port;
};

} // namespace gr::afdmim
