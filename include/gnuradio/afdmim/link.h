// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/afdmim/waveform.h>

namespace gr::afdmim
{

struct FrameFormat;

//! What a packet transmitter and its receiver must agree on.
struct LinkSettings {
    Waveform waveform;
    double max_delay = 4;   //!< chips from the first path to the last
    double max_doppler = 0; //!< cycles per chip, either way
    int samples_per_chip = 2;
    double rolloff = 0.35;    //!< of the root-raised-cosine pulse
    std::string code = "2/3"; //!< "none", "1/2", "2/3", "3/4" or "5/6"; the header carries it
};

//! Immutable; cheap to copy and safe to share between threads.
class AFDMIM_API Link
{
public:
    //! Throws std::invalid_argument, with the reason, if the waveform cannot hold the channel.
    explicit Link(LinkSettings settings);
    //! The settings of "mobile" or "static".
    static LinkSettings preset(const std::string& name);

    const LinkSettings& settings() const;
    //! Samples in the burst for this payload, without a transmitter's zeros.
    size_t burst_len(size_t payload_bytes) const;
    //! For the kernels; the type is private to the library.
    const FrameFormat& format() const { return *d_format; }

private:
    std::shared_ptr<const FrameFormat> d_format;
};

} // namespace gr::afdmim
