// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/ports.h"
#include <gnuradio/afdmim/blocks/mobile_channel.h>
#include <gnuradio/afdmim/blocks/stream_end.h>

#include <mutex>

namespace gr::afdmim
{
namespace
{

class MobileChannelBlock : public mobile_channel
{
public:
    explicit MobileChannelBlock(const MobileChannelSettings& settings)
        : gr::block("afdmim_mobile_channel", stream_of<Sample>(), stream_of<Sample>()),
          d_channel(settings), d_zeros(d_channel.tail_len())
    {
        set_tag_propagation_policy(TPP_DONT);
        set_output_multiple(int(MobileChannel::max_output(1)));
    }

    void set_noise_var(double noise_var) override
    {
        const std::lock_guard lock(d_mutex);
        d_channel.set_noise_var(noise_var);
    }

    void set_carrier_offset(double carrier_offset) override
    {
        const std::lock_guard lock(d_mutex);
        d_channel.set_carrier_offset(carrier_offset);
    }

    void forecast(int, gr_vector_int& required) override
    {
        required[0] = d_zeros_due && items_until_end(*this) == 0 ? 0 : 1;
    }

    int general_work(int space, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const std::lock_guard lock(d_mutex);
        auto* out = static_cast<Sample*>(outputs[0]);
        const size_t fits = std::max<int>(1, 2 * space - int(MobileChannel::max_output(space)));
        if (!available[0]) {
            const size_t count = std::min(fits, d_zeros_due);
            d_zeros_due -= count;
            return int(d_channel.process(d_zeros.data(), count, out));
        }
        const size_t count = std::min<size_t>(fits, available[0]);
        pass_tags(count);
        d_zeros_due = d_zeros.size();
        const size_t written = d_channel.process(static_cast<const Sample*>(inputs[0]), count, out);
        consume_each(int(count));
        return int(written);
    }

private:
    void pass_tags(size_t count)
    {
        get_tags_in_window(d_tags, 0, 0, count);
        for (tag_t& tag : d_tags) {
            const double drift = tag.offset * d_channel.settings().clock_offset_ppm / 1e6;
            tag.offset += MobileChannel::latency + std::llround(drift);
            add_item_tag(0, tag);
        }
    }

    std::mutex d_mutex;
    MobileChannel d_channel;
    const std::vector<Sample> d_zeros;
    size_t d_zeros_due = 0; // once the input ends
    std::vector<tag_t> d_tags;
};

} // namespace

mobile_channel::sptr mobile_channel::make(const MobileChannelSettings& settings)
{
    return gnuradio::make_block_sptr<MobileChannelBlock>(settings);
}

} // namespace gr::afdmim
