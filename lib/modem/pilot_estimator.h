// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/frame_format.h"
#include "modem/tap_track.h"
#include <gnuradio/afdmim/daft.h>

namespace gr::afdmim
{

//! The LMMSE map from the pilot bins of a symbol and its neighbours to that symbol's knots, for a
//! channel that may fill every tap and all the Doppler in reach. Depends on the link alone.
struct PilotWeights {
    PilotWeights(const FrameFormat& format, const KnotGrid& grid);

    struct Tap {
        std::vector<int> bins; //!< those that matter most to this tap
        //! (those bins of each symbol, columns) for a symbol with only a next neighbour, with both,
        //! and with only a previous one.
        std::vector<Sample> first, inner, last;
    };

    size_t columns; //!< padded(knots per symbol + 1)
    std::vector<Tap> taps;
};

//! A first, noisy estimate of the channel from the DAFT-domain pilots.
class PilotEstimator
{
public:
    PilotEstimator(const FrameFormat& format, const KnotGrid& grid, const PilotWeights& weights);

    //! chips is (n_symbols, symbol_len), at least two symbols.
    void estimate(const Sample* chips, int n_symbols, TapTrack& track);

private:
    const PilotLayout& d_layout;
    const KnotGrid& d_grid;
    const PilotWeights& d_weights;
    const VectorOps& d_ops = active_vector_ops();
    Daft d_daft;
    std::vector<Sample> d_carriers, d_observed, d_knots;
};

} // namespace gr::afdmim
