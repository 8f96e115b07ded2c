// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detect/equalizer.h"
#include "modem/channel_estimator.h"

namespace gr::afdmim
{

//! LLRs for the header's or the payload's symbols of a segment, given its estimated channel.
class SegmentDemodulator
{
public:
    SegmentDemodulator(const ReceiverDesign& design, const FramePart& part, Algorithm algorithm);

    //! Symbols first .. first + count - 1 of the frame; equalized is (count, n_carriers) or null.
    //! Outer taps that hold up to `slack` of the channel's power may be treated as noise, and any
    //! slack also allows rough arithmetic.
    void demodulate(const Segment& segment, int first, int count, float slack, float* llrs,
                    Sample* equalized);

private:
    const KnotGrid& d_grid;
    const FramePart& d_part;
    Algorithm d_algorithm;
    std::unique_ptr<Equalizer> d_equalizer, d_narrow_equalizer;
    std::vector<Sample> d_gains;
    std::vector<float> d_noise_vars;
};

} // namespace gr::afdmim
