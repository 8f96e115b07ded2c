// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveform/constellation.h"

#include "support/phasor.h"

namespace gr::afdmim
{
namespace
{

int gray(int i) { return i ^ i >> 1; }

//! Gray-labelled levels 1 - count, 3 - count, ..., count - 1, times step.
Axis pam(int count, std::complex<double> step)
{
    Axis axis(count);
    for (int i = 0; i < count; ++i)
        axis[gray(i)] = Sample(step * double(2 * i + 1 - count));
    return axis;
}

} // namespace

std::vector<Axis> constellation_axes(const Waveform& waveform)
{
    const int order = waveform.order();
    const double radius = std::sqrt(waveform.active_energy());
    if (waveform.settings().constellation == "qam") {
        const int side = 1 << waveform.bits_per_point() / 2;
        const double step = radius * std::sqrt(1.5 / (order - 1));
        return {pam(side, step), pam(side, {0, step})};
    }
    if (order == 2)
        return {pam(2, -radius)};
    if (order == 4) // 1, j, -1, -j with labels 00, 01, 11, 10
        return {pam(2, {-radius / 2, -radius / 2}), pam(2, {-radius / 2, radius / 2})};
    Axis circle(order);
    for (int i = 0; i < order; ++i)
        circle[gray(i)] = Sample(radius * phasor(double(i) / order));
    return {circle};
}

} // namespace gr::afdmim
