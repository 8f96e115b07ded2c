// SPDX-License-Identifier: GPL-3.0-or-later
// A user's program: one packet through the installed modem, and one block.
#include <gnuradio/afdmim/blocks/mapper.h>
#include <gnuradio/afdmim/receiver.h>
#include <gnuradio/afdmim/transmitter.h>

int main()
{
    using namespace gr::afdmim;
    const Link link(Link::preset("mobile"));
    const std::vector<uint8_t> sent{'h', 'e', 'l', 'l', 'o'};
    Transmitter transmitter(link);
    std::vector<Sample> burst(transmitter.output_len(sent.size()));
    transmitter.send(sent.data(), sent.size(), burst.data());

    std::vector<uint8_t> received;
    Receiver receiver(link, {}, [&](Packet&& packet) { received = packet.payload; });
    receiver.feed(burst.data(), burst.size());
    receiver.flush();

    const auto block = mapper::make(Waveform());
    return received == sent && block->input_signature()->sizeof_stream_item(0) == 1 ? 0 : 1;
}
