// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/pilot_estimator.h"

#include "support/grow.h"

namespace gr::afdmim
{

PilotEstimator::PilotEstimator(const FrameFormat& format, const KnotGrid& grid,
                               const PilotWeights& weights)
    : d_layout(format.layout), d_grid(grid), d_weights(weights), d_daft(format.link.waveform)
{
}

void PilotEstimator::estimate(const Sample* chips, int n_symbols, TapTrack& track)
{
    const size_t size = d_layout.pilots.size(), columns = d_weights.columns;
    const int per_symbol = d_grid.per_symbol;
    d_daft.demodulate(chips, n_symbols, grow(d_carriers, n_symbols * size));
    Sample* knots = grow(d_knots, n_symbols * columns);
    track.reset(d_layout.n_taps, n_symbols * per_symbol + 1);

    for (int delay = 0; delay < track.n_taps; ++delay) {
        const PilotWeights::Tap& tap = d_weights.taps[delay];
        const size_t n_bins = tap.bins.size();
        Sample* observed = grow(d_observed, n_symbols * n_bins);
        for (int symbol = 0; symbol < n_symbols; ++symbol)
            for (int bin : tap.bins)
                *observed++ = d_carriers[symbol * size + bin];

        const auto apply = [&](const std::vector<Sample>& weights, int symbol, int count) {
            d_ops.multiply({&d_observed[std::max(symbol - 1, 0) * n_bins], n_bins},
                           {weights.data(), columns}, count, int(weights.size() / columns),
                           int(columns), {knots + symbol * columns, columns});
        };
        apply(tap.first, 0, 1);
        apply(tap.inner, 1, n_symbols - 2);
        apply(tap.last, n_symbols - 1, 1);
        for (int symbol = 0; symbol < n_symbols; ++symbol)
            std::copy_n(knots + symbol * columns, per_symbol + 1,
                        track.tap(delay) + symbol * per_symbol);
    }
}

} // namespace gr::afdmim
