// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/probe.h"
#include "binding.h"

using namespace gr::afdmim;

static void check_knots(const ReceiverProbe& probe, const Array<Sample>& knots, int n_symbols)
{
    if (int(count_rows("knots", knots, n_symbols * probe.knots_per_symbol() + 1)) != probe.n_taps())
        throw py::value_error("knots must have one row per tap");
}

static const Binding binding(Binding::blocks, [](py::module& module) {
    py::class_<ReceiverProbe>(module, "ReceiverProbe")
        .def(py::init<const Link&, bool>(), "link"_a, "ep"_a = false)
        .def_property_readonly("n_taps", &ReceiverProbe::n_taps)
        .def_property_readonly("knots_per_symbol", &ReceiverProbe::knots_per_symbol)
        .def("n_symbols", &ReceiverProbe::n_symbols)
        .def(
            "estimate",
            [](const ReceiverProbe& self, const Array<Sample>& chips,
               const std::optional<Array<Sample>>& sent) {
                const int n_symbols = int(count_rows("chips", chips, self.symbol_len()));
                if (n_symbols < 2 || (sent && sent->size() != chips.size()))
                    throw py::value_error("chips must hold at least two symbols, and sent as many");
                auto knots =
                    new_rows<Sample>(self.n_taps(), n_symbols * self.knots_per_symbol() + 1);
                return py::make_tuple(knots,
                                      self.estimate(chips.data(), sent ? sent->data() : nullptr,
                                                    n_symbols, knots.mutable_data()));
            },
            "chips"_a, "sent"_a = py::none())
        .def("demodulate",
             [](const ReceiverProbe& self, const Array<Sample>& chips, const Array<Sample>& knots,
                float noise_var, bool quick) {
                 const int n_symbols = int(count_rows("chips", chips, self.symbol_len()));
                 check_knots(self, knots, n_symbols);
                 auto llrs = new_rows<float>(n_symbols, self.bits_per_symbol());
                 auto carriers = new_rows<Sample>(n_symbols, self.n_carriers());
                 self.demodulate(chips.data(), n_symbols, knots.data(), noise_var, quick,
                                 llrs.mutable_data(), carriers.mutable_data());
                 return py::make_tuple(llrs, carriers);
             })
        .def("decode_with_truth",
             [](ReceiverProbe& self, const Array<Sample>& samples, int size, int sequence,
                double position, double frequency, const Array<Sample>& knots, float noise_var) {
                 check_knots(self, knots, self.n_symbols(size));
                 const auto payload =
                     self.decode_with_truth(samples.data(), samples.size(), size, sequence,
                                            position, frequency, knots.data(), noise_var);
                 return py::bytes(std::string(payload.begin(), payload.end()));
             });
});
