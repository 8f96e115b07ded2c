// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "waveform/pattern_set.h"

namespace gr::afdmim
{

/*!
 * Index-bit probabilities where the patterns are too many to sum over.
 *
 * A bit of a lexicographic rank depends on the whole pattern, so no recursion gives it exactly.
 * The best pattern's probability is exact; the rest is shared out over a fixed number of draws
 * from the other patterns. branches is (states, 2) and probabilities (index_bits, 2), both with
 * their elements `stride` floats apart.
 */
void sample_index_bits(const PatternSet& patterns, uint64_t best_mask, const float* branches,
                       int stride, float* probabilities);

} // namespace gr::afdmim
