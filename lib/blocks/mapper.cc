// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_block.h"
#include <gnuradio/afdmim/blocks/mapper.h>
#include <gnuradio/afdmim/mapper.h>

namespace gr::afdmim
{
namespace
{

class MapperBlock : public mapper, public FrameBlock
{
public:
    MapperBlock(const Waveform& waveform, bool packed)
        : gr::block("afdmim_mapper", stream_of<uint8_t>(), stream_of<Sample>()),
          FrameBlock({waveform.bits_per_symbol(), packed}, {{waveform.n_carriers()}},
                     {FrameEnd::pad, "symbol"}),
          d_waveform(waveform)
    {
    }

private:
    size_t process(const Frames& frames) override
    {
        map_bits(d_waveform, static_cast<const uint8_t*>(frames.in), frames.count,
                 static_cast<Sample*>(frames.out[0]));
        return frames.count;
    }

    const Waveform d_waveform;
};

} // namespace

mapper::sptr mapper::make(const Waveform& waveform, bool packed)
{
    return gnuradio::make_block_sptr<MapperBlock>(waveform, packed);
}

} // namespace gr::afdmim
