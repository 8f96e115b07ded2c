// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/segment_demodulator.h"

#include "support/grow.h"

namespace gr::afdmim
{
namespace
{

constexpr int lanes = 16, narrow_lanes = 8; // symbols that the equalisers take at once

//! One term per tap and knot, with the data carriers' gain counted as part of the channel.
SymbolModel knot_model(const ReceiverDesign& design, const FramePart& part)
{
    const PilotLayout& layout = design.format.layout;
    SymbolModel model{part.waveform, {}, layout.is_comb, layout.data_carriers, layout.pilots};
    for (Sample& pilot : model.pilots)
        pilot /= part.gain;
    for (int delay = 0; delay < layout.n_taps; ++delay) {
        const size_t first_term = model.terms.size();
        model.terms.resize(first_term + design.grid.per_symbol + 1, {delay, 0, {}});
        for (int n = 0; n < part.waveform.n_carriers(); ++n)
            for (int i = 0; i < 4; ++i) {
                const KnotGrid::Stencil& stencil = design.grid.stencils[n];
                ChannelTerm& term = model.terms[first_term + stencil.first + i];
                if (term.shape.empty())
                    term.first = n;
                term.shape.push_back(stencil.weights[i] * part.gain);
            }
    }
    return model;
}

//! Equalising costs the square of the taps' span, so outer taps are left out, up to this
//! much power in all. Returns the rest, and leaves in `power` what was left out.
std::pair<int, int> significant_delays(const std::vector<float>& powers, float& power)
{
    int low = 0, high = int(powers.size()) - 1;
    float dropped = 0;
    while (low < high && dropped + std::min(powers[low], powers[high]) < power)
        dropped += powers[powers[low] < powers[high] ? low++ : high--];
    power = dropped;
    return {low, high};
}

} // namespace

SegmentDemodulator::SegmentDemodulator(const ReceiverDesign& design, const FramePart& part,
                                       Algorithm algorithm)
    : d_grid(design.grid), d_part(part), d_algorithm(algorithm),
      d_equalizer(AFDMIM_SIMD_SELECT(make_equalizer)(knot_model(design, part))),
      d_narrow_equalizer(AFDMIM_SIMD_SELECT_NARROW(make_equalizer)(knot_model(design, part)))
{
    if (algorithm == Algorithm::mmse) {
        d_quick = AFDMIM_SIMD_SELECT(make_quick_equalizer)(design, part);
        d_narrow_quick = AFDMIM_SIMD_SELECT_NARROW(make_quick_equalizer)(design, part);
    }
}

void SegmentDemodulator::demodulate(const Segment& segment, int first, int count, ShortCuts cuts,
                                    float* llrs, Sample* equalized)
{
    constexpr float model_error = 5e-4f; // of the channel's power: pulse tails, interpolation
    const Waveform& waveform = d_part.waveform;
    float noise_var = segment.noise_var + segment.error_var + model_error * segment.power;
    float left_out = std::max(0.05f * noise_var, cuts.slack * segment.power);
    const auto delays = significant_delays(segment.tap_powers, left_out);
    noise_var += left_out;
    const int skipped = first - segment.first_symbol;
    Detection out;
    out.llrs = llrs;
    out.equalized = equalized;

    if (d_quick && cuts.quick) {
        const int tail = count % lanes <= narrow_lanes ? count % lanes : 0, bulk = count - tail;
        d_quick->detect(segment, skipped, bulk, delays, noise_var, out);
        out.llrs += bulk * d_part.bits_per_symbol;
        out.equalized += equalized ? bulk * waveform.n_carriers() : 0;
        return d_narrow_quick->detect(segment, skipped + bulk, tail, delays, noise_var, out);
    }

    const int n_knots = d_grid.per_symbol + 1;
    Sample* gains = grow(d_gains, count * segment.track.n_taps * n_knots);
    for (int symbol = skipped; symbol < skipped + count; ++symbol)
        for (int delay = 0; delay < segment.track.n_taps; ++delay)
            gains =
                std::copy_n(segment.track.tap(delay) + symbol * d_grid.per_symbol, n_knots, gains);
    d_noise_vars.assign(count, noise_var);
    (count > narrow_lanes ? d_equalizer : d_narrow_equalizer)
        ->detect(d_algorithm,
                 {&segment.chips[skipped * waveform.symbol_len() + waveform.cpp_len()],
                  size_t(waveform.symbol_len()), true, d_gains.data(), d_noise_vars.data(),
                  size_t(count), delays},
                 out);
}

} // namespace gr::afdmim
