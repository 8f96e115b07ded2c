// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/afdmim/paths.h>

namespace gr::afdmim
{

/*!
 * The paper's channel as a time-domain convolution over a continuous stream, plus white noise.
 *
 * Gains and the Doppler clock restart every symbol_len() samples. Gains and noise are functions
 * of the seed and the stream position alone, so chunking never changes the output.
 */
class AFDMIM_API Channel
{
public:
    //! gains: one per path; empty draws CN(0, 1 / paths) gains afresh for every symbol.
    Channel(const Waveform& waveform, std::vector<Path> paths, std::vector<Sample> gains,
            double noise_var, uint64_t seed);
    Channel(Channel&&) noexcept;
    ~Channel();

    //! Any number of samples; in and out must not overlap.
    void process(const Sample* in, size_t n_samples, Sample* out);
    //! Whole symbols, from a symbol boundary, with the caller's gains (n_symbols, paths).
    void process_symbols(const Sample* in, const Sample* gains, size_t n_symbols, Sample* out);
    //! The true gains (n_symbols, paths) of any symbols of the stream, past or future.
    void gains(uint64_t first_symbol, size_t n_symbols, Sample* out) const;
    //! Empties the delay line and continues from the start of this symbol.
    void seek(uint64_t symbol);

    const std::vector<Path>& paths() const;
    double noise_var() const;
    void set_noise_var(double noise_var);

private:
    struct State;
    std::unique_ptr<State> d_state;
};

} // namespace gr::afdmim
