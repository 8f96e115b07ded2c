// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cmath>
#include <sstream>
#include <stdexcept>
#include <string>

namespace gr::afdmim
{

template <class... Parts>
std::string text(const Parts&... parts)
{
    std::ostringstream stream;
    stream.precision(10);
    (stream << ... << parts);
    return stream.str();
}

//! Throws std::invalid_argument: "<name> = <value>: must be <allowed...>".
template <class Value, class... Allowed>
void require(bool ok, const char* name, const Value& value, const Allowed&... allowed)
{
    if (!ok)
        throw std::invalid_argument(text(name, " = ", value, ": must be ", allowed...));
}

//! Inclusive range; a NaN fails.
template <class Value, class Low, class High>
void require_range(const char* name, Value value, Low low, High high)
{
    require(double(value) >= double(low) && double(value) <= double(high), name, value, "from ",
            low, " to ", high);
}

inline void require_noise_var(double noise_var) { require_range("noise_var", noise_var, 0, 1e30); }

} // namespace gr::afdmim
