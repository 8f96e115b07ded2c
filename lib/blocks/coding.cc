// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_block.h"
#include <gnuradio/afdmim/blocks/coding.h>

#include <atomic>

namespace gr::afdmim
{
namespace
{

class EncoderBlock : public ldpc_encoder, public FrameBlock
{
public:
    EncoderBlock(const LdpcCode& code, bool packed)
        : gr::block("afdmim_ldpc_encoder", stream_of<uint8_t>(), stream_of<uint8_t>()),
          FrameBlock({code.k(), packed}, {{code.n()}}, {FrameEnd::pad, "codeword"}), d_code(code)
    {
    }

private:
    size_t process(const Frames& frames) override
    {
        d_code.encode(static_cast<const uint8_t*>(frames.in), frames.count,
                      static_cast<uint8_t*>(frames.out[0]));
        return frames.count;
    }

    const LdpcCode d_code;
};

class DecoderBlock : public ldpc_decoder, public FrameBlock
{
public:
    DecoderBlock(const LdpcCode& code, bool packed, int max_iterations)
        : gr::block("afdmim_ldpc_decoder", stream_of<float>(), stream_of<uint8_t>()),
          FrameBlock({code.n()}, {{code.k(), packed}}, {FrameEnd::trim, "codeword"}),
          d_decoder(code, max_iterations)
    {
    }

    uint64_t failures() const override { return d_failures; }

private:
    size_t process(const Frames& frames) override
    {
        d_ok.resize(frames.count);
        d_failures += d_decoder.decode(static_cast<const float*>(frames.in), frames.count,
                                       static_cast<uint8_t*>(frames.out[0]), nullptr, d_ok.data());
        for (size_t i = 0; i < frames.count; ++i)
            if (!d_ok[i])
                tag_frame(frames.first + i, d_failed_key, pmt::PMT_T);
        return frames.count;
    }

    LdpcDecoder d_decoder;
    const pmt::pmt_t d_failed_key = pmt::intern("ldpc_failed");
    std::vector<uint8_t> d_ok;
    std::atomic<uint64_t> d_failures = 0;
};

template <class Interface, class Item>
class PermutingBlock : public Interface, public FrameBlock
{
    static constexpr bool forward = std::is_same_v<Interface, interleaver>;

public:
    explicit PermutingBlock(const Interleaver& order)
        : gr::block(forward ? "afdmim_interleaver" : "afdmim_deinterleaver", stream_of<Item>(),
                    stream_of<Item>()),
          FrameBlock({order.length()}, {{order.length()}},
                     {forward ? FrameEnd::pad : FrameEnd::trim, "interleaver"}),
          d_order(order)
    {
    }

private:
    size_t process(const Frames& frames) override
    {
        const auto* in = static_cast<const Item*>(frames.in);
        auto* out = static_cast<Item*>(frames.out[0]);
        if (forward)
            d_order.interleave(in, frames.count, out);
        else
            d_order.deinterleave(in, frames.count, out);
        return frames.count;
    }

    const Interleaver d_order;
};

} // namespace

ldpc_encoder::sptr ldpc_encoder::make(const LdpcCode& code, bool packed)
{
    return gnuradio::make_block_sptr<EncoderBlock>(code, packed);
}

ldpc_decoder::sptr ldpc_decoder::make(const LdpcCode& code, bool packed, int max_iterations)
{
    return gnuradio::make_block_sptr<DecoderBlock>(code, packed, max_iterations);
}

interleaver::sptr interleaver::make(const Interleaver& order)
{
    return gnuradio::make_block_sptr<PermutingBlock<interleaver, uint8_t>>(order);
}

deinterleaver::sptr deinterleaver::make(const Interleaver& order, bool soft)
{
    if (soft)
        return gnuradio::make_block_sptr<PermutingBlock<deinterleaver, float>>(order);
    return gnuradio::make_block_sptr<PermutingBlock<deinterleaver, uint8_t>>(order);
}

} // namespace gr::afdmim
