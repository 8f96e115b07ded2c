// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/afdmim/detector.h>
#include <gnuradio/block.h>

namespace gr::afdmim
{

//! Received DAFT-domain values to bits on output 0 and, optionally, equalised values on output 1.
//! Every method may be called from any thread.
class AFDMIM_API detector : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<detector>;
    /*!
     * algorithm: as for Detector. output: "bits", "bytes" (packed) or "llrs" (floats).
     * Without paths, the channel comes from "afdm_channel" tags; with them and one gain for each,
     * it is fixed and has noise_var.
     */
    static sptr make(const Waveform& waveform, const std::string& algorithm = "mmse",
                     const std::string& output = "bits", const std::vector<Path>& paths = {},
                     const std::vector<Sample>& gains = {}, double noise_var = 0,
                     int64_t max_nodes = default_max_nodes);

    //! For a fixed channel; tags bring their own.
    virtual void set_noise_var(double noise_var) = 0;
    //! ML searches that reached max_nodes; each also tags its symbol "ml_gave_up".
    virtual uint64_t gave_up() const = 0;
    //! Why the block ended the stream, as it also logs; empty if it did not.
    virtual std::string error() const = 0;
};

} // namespace gr::afdmim
