// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <vector>

namespace py = pybind11;
using namespace pybind11::literals;

//! A C-ordered array; one that already has this type and order is taken without a copy.
template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;

//! Each source file registers what it binds with one static Binding. Lower layers are defined
//! first, so that their types can be default arguments above them.
struct Binding {
    enum Layer { values, kernels, blocks } layer;
    void (*define)(py::module&);

    Binding(Layer layer, void (*define)(py::module&)) : layer(layer), define(define)
    {
        all().push_back(*this);
    }

    static std::vector<Binding>& all()
    {
        static std::vector<Binding> bindings;
        return bindings;
    }
};

//! The number of rows of an array that must be (rows, columns).
inline size_t count_rows(const char* name, const py::array& array, py::ssize_t columns)
{
    if (array.ndim() != 2 || array.shape(1) != columns)
        throw py::value_error(py::str("{} has shape {}: must be (rows, {})")
                                  .format(name, array.attr("shape"), columns));
    return array.shape(0);
}

template <class T>
Array<T> new_rows(size_t rows, size_t columns)
{
    return Array<T>({rows, columns});
}
