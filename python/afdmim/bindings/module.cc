// SPDX-License-Identifier: GPL-3.0-or-later
#include "binding.h"

#include <algorithm>

PYBIND11_MODULE(_native, module)
{
    py::module::import("gnuradio.gr"); // registers the blocks' base classes
    auto bindings = Binding::all();
    std::stable_sort(bindings.begin(), bindings.end(),
                     [](const Binding& a, const Binding& b) { return a.layer < b.layer; });
    for (const Binding& binding : bindings)
        binding.define(module);
}
