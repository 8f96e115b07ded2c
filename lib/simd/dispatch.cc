// SPDX-License-Identifier: GPL-3.0-or-later
#include "simd/dispatch.h"

#include "support/require.h"
#include <gnuradio/afdmim/simd.h>

#include <atomic>
#include <cstdlib>

namespace gr::afdmim
{
namespace
{

SimdLevel parse_level(const char* setting, const std::string& name)
{
    std::string allowed;
    const auto levels = simd_levels();
    for (size_t i = 0; i < levels.size(); ++i) {
        if (levels[i] == name)
            return SimdLevel(i);
        allowed += (i ? ", " : "") + levels[i];
    }
    throw std::invalid_argument(
        text(setting, " = ", name, ": must be one of ", allowed, " on this processor"));
}

std::atomic<SimdLevel>& chosen_level()
{
    static std::atomic<SimdLevel> level = [] {
        const char* name = std::getenv("AFDMIM_SIMD");
        return parse_level("AFDMIM_SIMD", name && *name ? name : simd_levels().back());
    }();
    return level;
}

} // namespace

std::vector<std::string> simd_levels()
{
    std::vector<std::string> levels{"baseline"};
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
        levels.push_back("avx2");
        if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
            __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl"))
            levels.push_back("avx512");
    }
#endif
    return levels;
}

SimdLevel active_simd_level() { return chosen_level(); }

std::string simd_level() { return simd_levels()[size_t(active_simd_level())]; }

void set_simd_level(const std::string& level) { chosen_level() = parse_level("level", level); }

} // namespace gr::afdmim
