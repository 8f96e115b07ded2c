// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/probe.h"
#include "binding.h"

using namespace gr::afdmim;

static const Binding binding(Binding::blocks, [](py::module& module) {
    py::class_<ReceiverProbe>(module, "ReceiverProbe")
        .def(py::init<const Link&, bool>(), "link"_a, "ep"_a = false)
        .def_property_readonly("n_taps", &ReceiverProbe::n_taps)
        .def_property_readonly("knots_per_symbol", &ReceiverProbe::knots_per_symbol)
        .def("n_symbols", &ReceiverProbe::n_symbols)
        .def("estimate",
             [](const ReceiverProbe& self, const Array<Sample>& chips) {
                 const int n_symbols = int(count_rows("chips", chips, self.symbol_len()));
                 if (n_symbols < 2)
                     throw py::value_error("chips must hold at least two symbols");
                 auto knots =
                     new_rows<Sample>(self.n_taps(), n_symbols * self.knots_per_symbol() + 1);
                 return py::make_tuple(
                     knots, self.estimate(chips.data(), n_symbols, knots.mutable_data()));
             })
        .def("decode_with_truth",
             [](ReceiverProbe& self, const Array<Sample>& samples, int size, int sequence,
                double position, double frequency, const Array<Sample>& knots, float noise_var) {
                 const int n_knots = self.n_symbols(size) * self.knots_per_symbol() + 1;
                 if (int(count_rows("knots", knots, n_knots)) != self.n_taps())
                     throw py::value_error("knots must have one row per tap");
                 const auto payload =
                     self.decode_with_truth(samples.data(), samples.size(), size, sequence,
                                            position, frequency, knots.data(), noise_var);
                 return py::bytes(std::string(payload.begin(), payload.end()));
             });
});
