// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "binding.h"
#include <gnuradio/block.h>

//! The Python class of a block, constructed by its make().
template <class Block, class... Bases>
auto bind_block(py::module& module, const char* name)
{
    return py::class_<Block, Bases..., gr::block, gr::basic_block, std::shared_ptr<Block>>(module,
                                                                                           name)
        .def(py::init(&Block::make));
}
