// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/chip_sampler.h"

#include "modem/pulse.h"

namespace gr::afdmim
{
namespace
{
constexpr size_t run = 512; // chips filtered at once, to stay in the first-level cache
} // namespace

ChipSampler::ChipSampler(const LinkSettings& link)
    : d_step(link.samples_per_chip), d_rolloff(link.rolloff), d_taps(d_step * taps_per_phase),
      d_mixed((run + padded(taps_per_phase)) * d_step), d_phase_samples(d_mixed.size())
{
}

void ChipSampler::set_capture(const Capture& capture, int margin, bool normalize)
{
    d_capture = capture;
    const Capture core = capture.within(capture.first + margin, capture.end - margin);
    const double count = double(std::max<size_t>(core.size(), 1));
    // Energy about a sample from the burst, not about zero, stays accurate under a large DC offset.
    const Sample reference = core.size() ? core.samples[core.size() / 2] : Sample{};
    std::complex<double> sum;
    double energy;
    d_ops.moments(core.samples, core.size(), reference, sum, energy);
    d_dc = Sample(sum / count);
    const double power = energy / count - std::norm(d_dc - reference);
    d_gain = normalize && power > 1e-30 ? float(1 / std::sqrt(power)) : 1;
}

void ChipSampler::sample(const Sync& sync, size_t count, Sample* chips)
{
    const int64_t origin = int64_t(std::floor(sync.position)) - pulse_reach * d_step;
    for (int phase = 0; phase < d_step; ++phase)
        for (int k = 0; k < taps_per_phase; ++k)
            d_taps[phase * taps_per_phase + k] =
                pulse(k + (double(origin + phase) - sync.position) / d_step, d_rolloff) / d_step;

    count = padded(count, filter_run);
    for (size_t done = 0; done < count; done += run) {
        const size_t n_chips = std::min(run, count - done), n_in = n_chips + taps_per_phase - 1;
        const int64_t first = origin + int64_t(done) * d_step;
        const Capture heard = d_capture.within(first, first + int64_t(n_in) * d_step);
        if (heard.size() < n_in * d_step)
            std::fill(d_mixed.begin(), d_mixed.end(), Sample{});
        const double phase = sync.advanced(double(heard.first) - sync.position).phase;
        if (heard.size())
            d_ops.mix(heard.samples, heard.size(), d_dc, d_gain, -phase, -sync.frequency,
                      &d_mixed[heard.first - first]);
        d_ops.decimate(d_mixed.data(), d_taps.data(), taps_per_phase, d_step, n_chips,
                       d_phase_samples.data(), chips + done);
    }
}

} // namespace gr::afdmim
