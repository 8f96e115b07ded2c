// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/channel_estimator.h"

#include <numeric>

namespace gr::afdmim
{

void Segment::measure_power()
{
    tap_powers.resize(track.n_taps);
    const MatrixOps& ops = active_matrix_ops();
    for (int delay = 0; delay < track.n_taps; ++delay)
        tap_powers[delay] =
            ops.correlate(track.tap(delay), track.tap(delay), track.stride).real() / track.n_knots;
    power = std::accumulate(tap_powers.begin(), tap_powers.end(), 0.f);
}

ChannelEstimator::ChannelEstimator(const ReceiverDesign& design)
    : d_design(design), d_pilots(design.format, design.grid, design.weights),
      d_denoiser(design.format.layout.doppler_reach * design.grid.spacing)
{
}

void ChannelEstimator::from_pilots(Segment& segment)
{
    d_pilots.estimate(segment.chips.data(), segment.n_symbols, segment.track);
    const float noise = d_denoiser.measure_noise(segment.track);
    const double energy_per_knot =
        pilot_share * d_design.format.link.waveform.n_carriers() / d_design.grid.per_symbol;
    segment.noise_var = float(noise * energy_per_knot);
    segment.error_var = d_denoiser.filter(segment.track, noise);
    segment.measure_power();
}

// The sent chips are nearly white, so correlating them with what the present estimate leaves
// unexplained gives that estimate's error at each knot, plus noise for the denoiser to remove.
void ChannelEstimator::from_data(Segment& segment, const Sample* sent)
{
    const Waveform& waveform = d_design.format.link.waveform;
    const KnotGrid& grid = d_design.grid;
    const int size = waveform.n_carriers();
    TapTrack& track = segment.track;
    d_correction.reset(track.n_taps, track.n_knots);
    zero(d_correction.tap(0), d_correction.size());
    double energy = 0, unexplained = 0;

    for (int symbol = 0; symbol < segment.n_symbols; ++symbol) {
        const int body = symbol * waveform.symbol_len() + waveform.cpp_len();
        const int knot = symbol * grid.per_symbol;
        d_residual.assign(&segment.chips[body], &segment.chips[body] + size);
        for (int delay = 0; delay < track.n_taps; ++delay)
            for (int n = 0; n < size; ++n) {
                const auto& [first, w] = grid.stencils[n];
                const Sample* h = track.tap(delay) + knot + first;
                d_residual[n] -= (w[0] * h[0] + w[1] * h[1] + w[2] * h[2] + w[3] * h[3]) *
                                 sent[body + n - delay];
            }
        for (int n = 0; n < size; ++n) {
            const int nearest = knot + int((n + waveform.cpp_len()) / grid.spacing + 0.5);
            energy += std::norm(sent[body + n]);
            unexplained += std::norm(d_residual[n]);
            for (int delay = 0; delay < track.n_taps; ++delay)
                d_correction.tap(delay)[nearest] +=
                    d_residual[n] * std::conj(sent[body + n - delay]);
        }
    }

    const float energy_per_knot = float(energy / track.n_knots);
    for (size_t i = 0; i < track.size(); ++i)
        track.values[i] += d_correction.values[i] / energy_per_knot;
    const float residual_var = float(unexplained / (segment.n_symbols * size));
    segment.error_var = d_denoiser.filter(track, residual_var / energy_per_knot);
    segment.noise_var = std::min(segment.noise_var, residual_var);
    segment.measure_power();
}

} // namespace gr::afdmim
