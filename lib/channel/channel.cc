// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/sum_paths.h"
#include "support/phasor.h"
#include "support/random.h"
#include "support/require.h"
#include <gnuradio/afdmim/channel.h>

#include <algorithm>

namespace gr::afdmim
{

struct Channel::State {
    size_t prefix, symbol_len;
    std::vector<Path> paths;
    std::vector<Sample> fixed_gains;
    uint64_t gain_key, noise_key;
    double noise_var = 0;
    uint64_t position = 0;
    std::vector<Sample> rotations{};    // (paths, symbol_len), then slack
    std::vector<Sample> line{};         // the last `prefix` inputs, then the samples in hand
    std::vector<Sample> symbol_gains{}; // (paths)
    decltype(&baseline::sum_paths) sum_paths = AFDMIM_SIMD_SELECT(sum_paths);
    decltype(&baseline::add_gaussian) add_gaussian = AFDMIM_SIMD_SELECT(add_gaussian);

    //! Samples that all lie within one symbol.
    void convolve(const Sample* in, const Sample* gains, size_t count, Sample* out)
    {
        std::copy_n(in, count, line.begin() + prefix);
        sum_paths(paths, gains, &rotations[position % symbol_len], symbol_len, &line[prefix], count,
                  out);
        std::copy(line.begin() + count, line.begin() + count + prefix, line.begin());
        position += count;
    }

    void add_noise(size_t count, Sample* newest) const
    {
        if (noise_var > 0)
            add_gaussian(noise_key, position - count, float(noise_var), count, newest);
    }
};

Channel::Channel(const Waveform& waveform, std::vector<Path> paths, std::vector<Sample> gains,
                 double noise_var, uint64_t seed)
{
    check_paths(waveform, paths);
    require(gains.empty() || gains.size() == paths.size(), "number of gains", gains.size(),
            "one per path (", paths.size(), "), or none for Rayleigh fading");
    for (Sample gain : gains)
        require(std::isfinite(std::abs(gain)), "gain", gain, "finite");

    d_state.reset(new State{size_t(waveform.cpp_len()), size_t(waveform.symbol_len()),
                            std::move(paths), std::move(gains), stream_key(seed, 0),
                            stream_key(seed, 1)});
    set_noise_var(noise_var);
    State& s = *d_state;
    for (const Path& path : s.paths)
        for (int n = -waveform.cpp_len(); n < waveform.n_carriers(); ++n)
            s.rotations.push_back(Sample(phasor(-path.doppler * n / waveform.n_carriers())));
    s.rotations.resize(s.rotations.size() + path_slack);
    s.line.resize(s.prefix + s.symbol_len + path_slack);
    s.symbol_gains.resize(s.paths.size());
}

Channel::Channel(Channel&&) noexcept = default;
Channel::~Channel() = default;

void Channel::process(const Sample* in, size_t n_samples, Sample* out)
{
    State& s = *d_state;
    for (size_t done = 0, count; done < n_samples; done += count) {
        count = std::min<size_t>(n_samples - done, s.symbol_len - s.position % s.symbol_len);
        gains(s.position / s.symbol_len, 1, s.symbol_gains.data());
        s.convolve(in + done, s.symbol_gains.data(), count, out + done);
    }
    s.add_noise(n_samples, out);
}

void Channel::process_symbols(const Sample* in, const Sample* gains, size_t n_symbols, Sample* out)
{
    State& s = *d_state;
    require(s.position % s.symbol_len == 0, "stream position", s.position, "a symbol boundary");
    for (size_t i = 0; i < n_symbols; ++i)
        s.convolve(in + i * s.symbol_len, gains + i * s.paths.size(), s.symbol_len,
                   out + i * s.symbol_len);
    s.add_noise(n_symbols * s.symbol_len, out);
}

void Channel::gains(uint64_t first_symbol, size_t n_symbols, Sample* out) const
{
    const State& s = *d_state;
    const size_t n_paths = s.paths.size();
    if (s.fixed_gains.empty()) {
        std::fill_n(out, n_symbols * n_paths, Sample{});
        s.add_gaussian(s.gain_key, first_symbol * n_paths, 1.f / n_paths, n_symbols * n_paths, out);
    } else {
        for (size_t i = 0; i < n_symbols; ++i)
            std::copy_n(s.fixed_gains.begin(), n_paths, out + i * n_paths);
    }
}

void Channel::seek(uint64_t symbol)
{
    std::fill(d_state->line.begin(), d_state->line.end(), Sample{});
    d_state->position = symbol * d_state->symbol_len;
}

const std::vector<Path>& Channel::paths() const { return d_state->paths; }

double Channel::noise_var() const { return d_state->noise_var; }

void Channel::set_noise_var(double noise_var)
{
    require_noise_var(noise_var);
    d_state->noise_var = noise_var;
}

} // namespace gr::afdmim
