// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/afdmim/api.h>

#include <memory>
#include <string>
#include <vector>

namespace gr::afdmim
{

struct MobilePath {
    double delay = 0;   //!< seconds
    Sample gain = 1;    //!< of a fading path, its magnitude is the RMS gain
    double doppler = 0; //!< Hz, positive raises the frequency; for "jakes", the largest shift
    //! "fixed"; "rayleigh": one Gaussian gain for the whole stream; "jakes": continuous fading.
    std::string fading = "fixed";
};

struct MobileChannelSettings {
    std::vector<MobilePath> paths{1};
    double sample_rate = 1;      //!< at 1, seconds are samples and Hz are cycles per sample
    double noise_var = 0;        //!< per complex sample
    double carrier_offset = 0;   //!< Hz
    double clock_offset_ppm = 0; //!< positive gives more samples out than in
    double linewidth = 0;        //!< Hz: full width at half power of Wiener phase noise
    double iq_gain_db = 0;       //!< of Q over I
    double iq_phase_deg = 0;     //!< Q leaves as gain (Q cos phase - I sin phase)
    Sample dc_offset = 0;
    uint64_t seed = 0;
};

/*!
 * A fading channel and a radio's impairments for any complex stream, in the order: clock offset,
 * paths, carrier offset and phase noise, noise, IQ imbalance, DC.
 *
 * By path p, input sample n arrives at output position
 * n (1 + clock_offset_ppm / 1e6) + latency + delay_p sample_rate. Chunking never changes the
 * output.
 */
class AFDMIM_API MobileChannel
{
public:
    static constexpr int latency = 32; //!< samples, of the interpolation filters

    explicit MobileChannel(MobileChannelSettings settings);
    MobileChannel(MobileChannel&&) noexcept;
    ~MobileChannel();

    //! Room that process() may need for this many input samples.
    static size_t max_output(size_t count) { return count + count / 512 + 3; }
    //! Returns the number of samples written, which is count if there is no clock offset.
    size_t process(const Sample* in, size_t count, Sample* out);
    //! Zeros to process to bring out all that is in the delay line.
    size_t tail_len() const;
    //! The true gains (count, paths) at any output positions, without carrier offset or phase
    //! noise.
    void gains(const double* positions, size_t count, Sample* out) const;

    const MobileChannelSettings& settings() const;
    void set_noise_var(double noise_var);
    //! The phase stays continuous.
    void set_carrier_offset(double carrier_offset);

private:
    struct State;
    std::unique_ptr<State> d_state;
};

} // namespace gr::afdmim
