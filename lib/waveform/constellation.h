// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/afdmim/waveform.h>

namespace gr::afdmim
{

//! Points by label along one direction, or anywhere in the plane for PSK of order 8 and above.
using Axis = std::vector<Sample>;

//! The constellation as one axis or two orthogonal ones: a point is the sum of one entry from
//! each, and its label is their labels joined. Detectors then search 2 sqrt(M) points, not M.
std::vector<Axis> constellation_axes(const Waveform& waveform);

} // namespace gr::afdmim
