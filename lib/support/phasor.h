// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cmath>
#include <complex>

namespace gr::afdmim
{

constexpr double two_pi = 6.283185307179586476925;

//! exp(j 2 pi cycles), with whole cycles removed first to keep large arguments accurate.
inline std::complex<double> phasor(double cycles)
{
    return std::polar(1.0, two_pi * (cycles - std::floor(cycles)));
}

} // namespace gr::afdmim
