// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/afdmim/waveform.h>

namespace gr::afdmim
{

//! With gain h, a path adds h exp(-j 2 pi doppler n / n_carriers) s[n - delay] to sample n, where
//! n = 0 is the first sample after a symbol's prefix.
struct Path {
    int delay;      //!< chips
    double doppler; //!< subcarrier spacings
};

//! Table II of the paper: "2-path", "3-path" or "4-path".
AFDMIM_API std::vector<Path> path_profile(const std::string& name);

//! Throws std::invalid_argument unless the paths are finite, within limits and inside the prefix.
AFDMIM_API void check_paths(const Waveform& waveform, const std::vector<Path>& paths);

} // namespace gr::afdmim
