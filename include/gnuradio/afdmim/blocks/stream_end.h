// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/afdmim/api.h>
#include <gnuradio/runtime_types.h>

namespace gr::afdmim
{

//! For forecast() and work(): the items left on a running block's first input once no more can
//! come, or -1 while its stream goes on.
AFDMIM_API int items_until_end(const gr::block& block);

} // namespace gr::afdmim
