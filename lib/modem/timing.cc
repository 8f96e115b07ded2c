// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/timing.h"

#include "support/phasor.h"

namespace gr::afdmim
{

double profile_middle(const float* power, int count)
{
    double low = 0, high = count - 1;
    for (int halving = 0; halving < 10; ++halving) {
        const double middle = (low + high) / 2;
        double pull = 0;
        for (int i = 0; i < count; ++i)
            pull += power[i] * (i - middle) * (i - middle) * (i - middle);
        if (pull == 0)
            break;
        (pull > 0 ? low : high) = middle;
    }
    return (low + high) / 2;
}

// A path that is d chips late leaks about +0.89 d into the next tap and -0.89 d into the one
// before.
double fractional_lateness(const TapTrack& track, int first_knot, int end_knot)
{
    float skew = 0, weight = 1e-30f;
    for (int delay = 1; delay + 1 < track.n_taps; ++delay)
        for (int k = first_knot; k < end_knot; k += TapTrack::thinning) {
            const Sample tap = track.tap(delay)[k];
            const Sample slope = track.tap(delay + 1)[k] - track.tap(delay - 1)[k];
            skew += std::norm(tap) * (slope * std::conj(tap)).real();
            weight += std::norm(tap) * std::norm(tap);
        }
    const double lateness = skew / (1.78 * weight);
    return std::isfinite(lateness) ? std::clamp(lateness, -0.5, 0.5) : 0;
}

double mean_rotation(const TapTrack& track)
{
    Sample turn;
    for (int delay = 0; delay < track.n_taps; ++delay)
        for (int k = 1; k < track.n_knots; k += TapTrack::thinning)
            turn += track.tap(delay)[k] * std::conj(track.tap(delay)[k - 1]);
    const double cycles = std::arg(turn) / two_pi;
    return std::isfinite(cycles) ? cycles : 0;
}

void DriftFit::add(double time, double lateness)
{
    ++d_count;
    d_x += time, d_y += lateness;
    d_xx += time * time, d_xy += time * lateness, d_yy += lateness * lateness;
}

double DriftFit::slope() const
{
    constexpr double typical = 50e-6, largest = 200e-6;
    constexpr double correlated_points = 8; // fading moves neighbouring points together
    if (d_count < 3)
        return 0;
    const double xx = d_xx - d_x * d_x / d_count, xy = d_xy - d_x * d_y / d_count;
    const double scatter = std::max(d_yy - d_y * d_y / d_count - xy * xy / xx, 0.0) / (d_count - 2);
    return std::clamp(xy / (xx + correlated_points * scatter / (typical * typical)), -largest,
                      largest);
}

} // namespace gr::afdmim
