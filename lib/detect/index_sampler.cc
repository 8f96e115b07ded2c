// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/index_sampler.h"

#include "support/random.h"
#include <gnuradio/afdmim/limits.h>

namespace gr::afdmim
{

void sample_index_bits(const PatternSet& patterns, uint64_t best_mask, const float* branches,
                       int stride, float* probabilities)
{
    constexpr int n_draws = 48;
    const auto& states = patterns.states();
    const int last = int(states.size()) - 1, n_bits = patterns.index_bits();
    const auto branch = [&](int state, int on) { return branches[(2 * state + on) * stride]; };

    // Every other pattern leaves the best one's path at some first carrier.
    struct Departure {
        int state;
        uint64_t index;
        double mass_so_far;
    } departures[limits::max_subblock_len];
    int n_departures = 0;
    double best_mass = 1, other_mass = 0;
    uint64_t best_index = 0;
    for (int at = 0; at != last;) {
        const int on = best_mask >> states[at].carrier & 1;
        if (states[at].next[!on] >= 0) {
            other_mass += best_mass * branch(at, !on);
            departures[n_departures++] = {states[at].next[!on],
                                          best_index + states[at].rank_step[!on], other_mass};
        }
        best_mass *= branch(at, on);
        best_index += states[at].rank_step[on];
        at = states[at].next[on];
    }

    int flips[64] = {};
    for (int draw = 0, chosen = 0; draw < n_draws; ++draw) {
        while (chosen + 1 < n_departures &&
               departures[chosen].mass_so_far < other_mass * (draw + 0.5) / n_draws)
            ++chosen;
        uint64_t index = departures[chosen].index;
        for (int at = departures[chosen].state; at != last;) {
            const float uniform = (stream_key(draw, at) >> 40) * 0x1p-24f;
            const int on =
                states[at].next[0] < 0 || (states[at].next[1] >= 0 && uniform < branch(at, 1));
            index += states[at].rank_step[on];
            at = states[at].next[on];
        }
        for (uint64_t differing = index ^ best_index; differing; differing &= differing - 1)
            ++flips[__builtin_ctzll(differing)];
    }

    for (int b = 0; b < n_bits; ++b) {
        const int place = n_bits - 1 - b, value = best_index >> place & 1;
        const double share = (flips[place] + 0.25) / (n_draws + 0.5); // no draw proves "never"
        probabilities[(2 * b + !value) * stride] = float(other_mass * share);
        probabilities[(2 * b + value) * stride] = float(best_mass + other_mass * (1 - share));
    }
}

} // namespace gr::afdmim
