// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/channel_tag.h"
#include "blocks/ports.h"
#include <gnuradio/afdmim/blocks/channel.h>
#include <gnuradio/afdmim/channel.h>

#include <atomic>

namespace gr::afdmim
{
namespace
{

//! A tag for every symbol would cost more than detecting it.
constexpr uint64_t symbols_per_tag = 256;

class ChannelBlock : public channel
{
public:
    ChannelBlock(const Waveform& waveform, const std::vector<Path>& paths,
                 const std::vector<Sample>& gains, double noise_var, uint64_t seed)
        : gr::sync_block("afdmim_channel", stream_of<Sample>(), stream_of<Sample>()),
          d_channel(waveform, paths, gains, noise_var, seed), d_symbol_len(waveform.symbol_len()),
          d_tag{paths, std::vector<Sample>(paths.size() * (gains.empty() ? symbols_per_tag : 1))},
          d_noise_var(noise_var)
    {
    }

    double noise_var() const override { return d_noise_var; }

    void set_noise_var(double noise_var) override
    {
        require_noise_var(noise_var);
        d_noise_var = noise_var;
    }

    //! A restarted flowgraph begins with a new symbol, in fading and noise that it has not seen.
    bool start() override
    {
        d_tag_end = d_position = next_boundary();
        d_channel.seek(d_position / d_symbol_len);
        return true;
    }

    int work(int n_items, gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override
    {
        const auto* in = static_cast<const Sample*>(inputs[0]);
        auto* out = static_cast<Sample*>(outputs[0]);
        const double noise_var = d_noise_var;
        if (noise_var != d_channel.noise_var())
            d_tag_end = next_boundary();
        for (uint64_t done = 0, count; done < uint64_t(n_items); done += count) {
            if (d_position == d_tag_end)
                renew_tag(nitems_written(0) + done, noise_var);
            count = std::min(n_items - done, d_tag_end - d_position);
            d_channel.process(in + done, count, out + done);
            d_position += count;
        }
        return n_items;
    }

private:
    uint64_t next_boundary() const
    {
        return (d_position + d_symbol_len - 1) / d_symbol_len * d_symbol_len;
    }

    void renew_tag(uint64_t offset, double noise_var)
    {
        d_channel.set_noise_var(noise_var);
        d_tag.noise_var = noise_var;
        d_channel.gains(d_position / d_symbol_len, d_tag.gains.size() / d_tag.paths.size(),
                        d_tag.gains.data());
        add_item_tag(0, offset, d_key, d_tag.to_pmt(), alias_pmt());
        d_tag_end = d_position + symbols_per_tag * d_symbol_len;
    }

    Channel d_channel;
    const uint64_t d_symbol_len;
    const pmt::pmt_t d_key = ChannelTag::key();
    ChannelTag d_tag;
    std::atomic<double> d_noise_var;
    uint64_t d_position = 0, d_tag_end = 0; // samples, over all runs
};

} // namespace

channel::sptr channel::make(const Waveform& waveform, const std::vector<Path>& paths,
                            const std::vector<Sample>& gains, double noise_var, uint64_t seed)
{
    return gnuradio::make_block_sptr<ChannelBlock>(waveform, paths, gains, noise_var, seed);
}

} // namespace gr::afdmim
