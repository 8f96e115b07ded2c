// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pmt/pmt.h>

#include <cmath>
#include <optional>

namespace gr::afdmim
{

//! The value of a tx_time or rx_time tag. One double could not resolve a sample of Unix time.
struct RadioTime {
    uint64_t seconds = 0;
    double fraction = 0;

    //! From (whole seconds, fraction) as a tuple or a pair, or from plain seconds.
    static std::optional<RadioTime> from_pmt(const pmt::pmt_t& value)
    {
        if (pmt::is_tuple(value) && pmt::length(value) == 2)
            return from_parts(pmt::tuple_ref(value, 0), pmt::tuple_ref(value, 1));
        if (pmt::is_pair(value))
            return from_parts(pmt::car(value), pmt::cdr(value));
        return from_parts(pmt::from_uint64(0), value);
    }

    pmt::pmt_t to_pmt() const
    {
        return pmt::make_tuple(pmt::from_uint64(seconds), pmt::from_double(fraction));
    }

    //! Times before zero give zero.
    RadioTime operator+(double interval) const
    {
        const double whole = std::floor(fraction + interval);
        if (-whole > double(seconds))
            return {};
        return {seconds + int64_t(whole), fraction + interval - whole};
    }

    double operator-(const RadioTime& other) const
    {
        return int64_t(seconds - other.seconds) + (fraction - other.fraction);
    }

private:
    static std::optional<RadioTime> from_parts(const pmt::pmt_t& whole, const pmt::pmt_t& part)
    {
        const bool counted =
            pmt::is_uint64(whole) || (pmt::is_integer(whole) && pmt::to_long(whole) >= 0);
        if (!counted || !(pmt::is_real(part) || pmt::is_integer(part)))
            return {};
        const double interval = pmt::to_double(part);
        if (!(interval >= 0 && interval < 1e18))
            return {};
        return RadioTime{pmt::to_uint64(whole), 0} + interval;
    }
};

} // namespace gr::afdmim
