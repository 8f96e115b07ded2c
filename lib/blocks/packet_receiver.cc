// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/backlog.h"
#include "blocks/ports.h"
#include "blocks/radio_time.h"
#include "blocks/restart_watch.h"
#include "support/require.h"
#include <gnuradio/afdmim/blocks/packet_receiver.h>
#include <gnuradio/afdmim/blocks/stream_end.h>

#include <atomic>

namespace gr::afdmim
{
namespace
{

constexpr size_t max_backlog = 1024;   // PDUs
constexpr int input_batch_len = 32768; // samples; fewer wake-ups at high rates
constexpr double min_rate = 1, max_rate = 1e12;

/*!
 * The scheduler retires a sink without a word as soon as its finished input is empty, which would
 * leave the last bursts undecoded. So the newest sample is fed to the kernel but not consumed,
 * which earns one more call when the stream ends.
 */
class PacketReceiver : public packet_receiver
{
public:
    PacketReceiver(const Link& link, double sample_rate, const ReceiverSettings& settings)
        : gr::block("afdmim_packet_receiver", stream_of<Sample>(), io_signature::make(0, 0, 0)),
          d_rate(sample_rate),
          d_receiver(link, settings, [this](Packet&& packet) { publish(packet); })
    {
        require_range("sample_rate", sample_rate, min_rate, max_rate);
        message_port_register_out(d_port);
    }

    PacketReceiverCounters counters() const override
    {
        return {d_receiver.counters(), d_gaps, d_gap_samples};
    }

    bool check_topology(int, int) override
    {
        reserve_input(*this, input_batch_len);
        return true;
    }

    bool start() override
    {
        set_relative_rate(1, 1);
        if (d_watch.stream_is_new(*this))
            begin_stream();
        return true;
    }

    bool stop() override
    {
        d_receiver.wait();
        return true;
    }

    void forecast(int, gr_vector_int& required) override
    {
        required[0] = items_until_end(*this) < 0 ? 2 : 1;
    }

    int general_work(int, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star&) override
    {
        if (d_unread.exchange(false) && backlog(*this, d_port) > max_backlog) {
            d_unread = true;
            await_backlog(*this, d_port, max_backlog / 2);
            return 0;
        }

        const auto* in = static_cast<const Sample*>(inputs[0]);
        const uint64_t first = nitems_read(0), end = first + available[0];
        const auto feed_until = [&](uint64_t offset) {
            const size_t count = offset - first - d_held;
            d_receiver.feed(in + d_held, count);
            d_held += count;
            d_fed += count;
        };
        get_tags_in_range(d_tags, 0, first + d_held, end);
        std::stable_sort(d_tags.begin(), d_tags.end(), tag_t::offset_compare);
        for (const tag_t& tag : d_tags) {
            if (pmt::eq(tag.key, d_time_key)) {
                feed_until(tag.offset);
                set_time(RadioTime::from_pmt(tag.value));
            } else if (pmt::eq(tag.key, d_rate_key) && pmt::is_real(tag.value)) {
                feed_until(tag.offset);
                set_rate(pmt::to_double(tag.value));
            }
        }
        feed_until(end);

        if (items_until_end(*this) != available[0]) {
            consume_each(available[0] - 1);
            d_held = 1;
            return 0;
        }
        d_receiver.flush();
        await_backlog(*this, d_port, 0); // or "done" could overtake the last PDU
        consume_each(available[0]);
        d_held = 0;
        return WORK_DONE;
    }

private:
    void begin_stream()
    {
        if (d_fed)
            d_receiver.flush();
        d_earlier_samples += d_fed;
        d_fed = d_held = d_clock_offset = 0;
        d_clock = {};
        d_timed = false;
    }

    RadioTime time_at(double offset) const { return d_clock + (offset - d_clock_offset) / d_rate; }

    void set_time(std::optional<RadioTime> time)
    {
        if (!time)
            return;
        const double missing = (*time - time_at(d_fed)) * d_rate;
        if (d_timed && std::abs(missing) < 0.5)
            return; // a retune repeats the time without losing samples
        if (d_timed) {
            d_receiver.flush();
            ++d_gaps;
            d_gap_samples += std::llround(std::clamp(missing, 0.0, 1e18));
        }
        d_receiver.wait();
        d_clock = *time;
        d_clock_offset = d_fed;
        d_timed = true;
    }

    void set_rate(double rate)
    {
        if (rate == d_rate || !(rate >= min_rate && rate <= max_rate))
            return;
        d_receiver.wait();
        d_clock = time_at(d_fed);
        d_clock_offset = d_fed;
        d_rate = rate;
    }

    void publish(const Packet& packet)
    {
        const double start = packet.start - d_earlier_samples;
        const auto samples = [](const auto& v) { return pmt::init_c32vector(v.size(), v); };
        const std::pair<const char*, pmt::pmt_t> fields[] = {
            {"equalized", samples(packet.equalized)},
            {"channel", samples(packet.channel)},
            {"channel_step", pmt::from_double(packet.channel_step)},
            {"n_taps", pmt::from_long(packet.n_taps)},
            {"clock_offset_ppm", pmt::from_double(packet.clock_offset_ppm)},
            {"carrier_offset_hz", pmt::from_double(packet.carrier_offset * d_rate)},
            {"snr_db", pmt::from_double(packet.snr_db)},
            {"rx_time", time_at(start).to_pmt()},
            {"start", pmt::from_double(start)},
            {"code", pmt::intern(packet.code)},
            {"sequence", pmt::from_long(packet.sequence)},
        };
        pmt::pmt_t metadata = pmt::make_dict();
        for (const auto& [key, value] : fields)
            metadata = pmt::dict_add(metadata, pmt::intern(key), value);
        message_port_pub(
            d_port, pmt::cons(metadata, pmt::init_u8vector(packet.payload.size(), packet.payload)));
        d_unread = true;
    }

    const pmt::pmt_t d_port = pmt::intern("pdus"), d_time_key = pmt::intern("rx_time"),
                     d_rate_key = pmt::intern("rx_rate");
    std::vector<tag_t> d_tags;
    uint64_t d_fed = 0; // samples of this stream that the kernel has had
    size_t d_held = 0;  // of those, how many are still in the input buffer
    RestartWatch d_watch;
    std::atomic<uint64_t> d_gaps = 0, d_gap_samples = 0;
    std::atomic<bool> d_unread = false; // PDUs have gone out since the backlog was last seen small
    bool d_timed = false;

    // The kernel's workers read these, so they change only after its wait() or flush().
    double d_rate;
    RadioTime d_clock; // the time of sample d_clock_offset
    uint64_t d_clock_offset = 0;
    uint64_t d_earlier_samples = 0; // fed in earlier runs of the flowgraph

    Receiver d_receiver; // last, so that its workers end before anything else does
};

} // namespace

packet_receiver::sptr packet_receiver::make(const Link& link, double sample_rate,
                                            const ReceiverSettings& settings)
{
    return gnuradio::make_block_sptr<PacketReceiver>(link, sample_rate, settings);
}

} // namespace gr::afdmim
