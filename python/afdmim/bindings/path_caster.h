// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "binding.h"
#include <gnuradio/afdmim/paths.h>

//! In Python a Path is a (delay, doppler) pair.
template <>
struct pybind11::detail::type_caster<gr::afdmim::Path> {
    PYBIND11_TYPE_CASTER(gr::afdmim::Path, const_name("tuple[int, float]"));

    bool load(handle source, bool convert)
    {
        make_caster<std::pair<int, double>> caster;
        if (!caster.load(source, convert))
            return false;
        const auto pair = cast_op<std::pair<int, double>>(caster);
        value = {pair.first, pair.second};
        return true;
    }

    static handle cast(const gr::afdmim::Path& path, return_value_policy, handle)
    {
        return pybind11::make_tuple(path.delay, path.doppler).release();
    }
};
