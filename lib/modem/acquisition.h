// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/burst_search.h"
#include "modem/chip_sampler.h"
#include "modem/frame_format.h"

namespace gr::afdmim
{

struct Lock {
    //! For the first chip after the preamble, with the paths centred among the taps and the
    //! strongest exactly on one.
    Sync sync;
    double start; //!< of the burst along the strongest path
};

//! Confirms a trigger against the known preamble, and finds its timing and whole carrier offset.
class Acquisition
{
public:
    explicit Acquisition(const FrameFormat& format);

    //! The samples that acquire() reads.
    int64_t first_needed(int64_t trigger_position) const;
    int64_t end_needed(int64_t trigger_position) const;

    std::optional<Lock> acquire(const Capture& capture, const Trigger& trigger);

private:
    void profile_delays(const Sync& sync, int half_chip);

    const FrameFormat& d_format;
    const VectorOps& d_ops = active_vector_ops();
    ChipSampler d_sampler;
    std::vector<Sample> d_templates; // (halves, offsets, preamble_period)
    std::vector<Sample> d_chips, d_correlations;
    std::vector<float> d_weights;
    std::vector<float> d_profiles; // (offsets, delays in half chips): share of the energy
};

} // namespace gr::afdmim
