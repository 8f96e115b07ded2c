// SPDX-License-Identifier: GPL-3.0-or-later
#include "support/require.h"
#include <gnuradio/afdmim/limits.h>
#include <gnuradio/afdmim/paths.h>

namespace gr::afdmim
{

std::vector<Path> path_profile(const std::string& name)
{
    if (name == "2-path")
        return {{0, 0.5}, {3, 0.8}};
    if (name == "3-path")
        return {{0, 0.2}, {1, 0.5}, {3, 0.7}};
    require(name == "4-path", "profile", name, "one of '2-path', '3-path', '4-path'");
    return {{0, 0.2}, {1, 0.3}, {2, 0.5}, {3, 0.7}};
}

void check_paths(const Waveform& waveform, const std::vector<Path>& paths)
{
    require_range("number of paths", paths.size(), 1, limits::max_paths);
    for (const Path& path : paths) {
        require(path.delay >= 0 && path.delay <= waveform.cpp_len(), "delay", path.delay,
                "within the prefix, from 0 to cpp_len (", waveform.cpp_len(), ")");
        require_range("doppler", path.doppler, -limits::max_carriers, limits::max_carriers);
    }
}

} // namespace gr::afdmim
