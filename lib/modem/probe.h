// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/afdmim/link.h>

namespace gr::afdmim
{

class BurstDecoder;
struct ReceiverDesign;

//! Opens the receiver's inside to tests and benchmarks. Not part of the public interface.
class AFDMIM_API ReceiverProbe
{
public:
    ReceiverProbe(const Link& link, bool ep);
    ~ReceiverProbe();

    int n_carriers() const;
    int symbol_len() const;
    int n_taps() const;
    int knots_per_symbol() const;
    int bits_per_symbol() const;
    //! Header and payload symbols of a burst.
    int n_symbols(int payload_bytes) const;

    //! chips (n_symbols, symbol_len), signs undone -> knots (n_taps, n_knots); returns the noise.
    //! With the chips that were sent, which may be null, it estimates a second time.
    float estimate(const Sample* chips, const Sample* sent, int n_symbols, Sample* knots) const;
    //! The same chips and knots -> llrs (n_symbols, bits_per_symbol) and the equalised carriers.
    void demodulate(const Sample* chips, int n_symbols, const Sample* knots, float noise_var,
                    bool quick, float* llrs, Sample* carriers) const;

    //! Decodes a burst, sampled from `position` at `frequency` cycles per sample, with its true
    //! header, knots (n_taps, n_knots) and noise. Empty if the CRC fails.
    std::vector<uint8_t> decode_with_truth(const Sample* samples, size_t count, int payload_bytes,
                                           int sequence, double position, double frequency,
                                           const Sample* knots, float noise_var);

private:
    std::unique_ptr<ReceiverDesign> d_design;
    std::unique_ptr<BurstDecoder> d_decoder;
};

} // namespace gr::afdmim
