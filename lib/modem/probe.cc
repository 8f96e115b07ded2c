// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/probe.h"

#include "modem/burst_decoder.h"

namespace gr::afdmim
{

ReceiverProbe::ReceiverProbe(const Link& link, bool ep)
    : d_design(new ReceiverDesign(link)),
      d_decoder(new BurstDecoder(*d_design, ep ? Algorithm::ep : Algorithm::mmse))
{
}

ReceiverProbe::~ReceiverProbe() = default;

int ReceiverProbe::symbol_len() const { return d_design->format.link.waveform.symbol_len(); }

int ReceiverProbe::n_taps() const { return d_design->format.layout.n_taps; }

int ReceiverProbe::knots_per_symbol() const { return d_design->grid.per_symbol; }

int ReceiverProbe::n_symbols(int payload_bytes) const
{
    const FrameFormat& format = d_design->format;
    return int(format.header_plan.n_symbols +
               format.payload_plan({format.code, payload_bytes, 0}).n_symbols);
}

float ReceiverProbe::estimate(const Sample* chips, int n_symbols, Sample* knots) const
{
    Segment segment;
    segment.n_symbols = n_symbols;
    segment.chips.assign(chips, chips + n_symbols * symbol_len());
    ChannelEstimator(*d_design).from_pilots(segment);
    for (int delay = 0; delay < n_taps(); ++delay)
        knots = std::copy_n(segment.track.tap(delay), segment.track.n_knots, knots);
    return segment.noise_var;
}

std::vector<uint8_t> ReceiverProbe::decode_with_truth(const Sample* samples, size_t count,
                                                      int payload_bytes, int sequence,
                                                      double position, double frequency,
                                                      const Sample* knots, float noise_var)
{
    const Burst burst{{Sync{0, frequency}.advanced(position), 0},
                      {d_design->format.code, payload_bytes, sequence},
                      0,
                      int64_t(count)};
    const TrueChannel truth{knots, n_symbols(payload_bytes) * knots_per_symbol() + 1, noise_var};
    const auto packet = d_decoder->read_payload({samples, 0, burst.end}, burst, &truth);
    return packet ? packet->payload : std::vector<uint8_t>();
}

} // namespace gr::afdmim
