// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/channel_tag.h"
#include "blocks/frame_block.h"
#include <gnuradio/afdmim/blocks/detector.h>

#include <algorithm>
#include <atomic>

namespace gr::afdmim
{
namespace
{

//! An ML search can take milliseconds, and a flowgraph stops only between calls.
constexpr size_t most_searches_per_call = 16;

bool same_paths(const std::vector<Path>& a, const std::vector<Path>& b)
{
    return std::equal(a.begin(), a.end(), b.begin(), b.end(), [](const Path& x, const Path& y) {
        return x.delay == y.delay && x.doppler == y.doppler;
    });
}

class DetectorBlock : public detector, public FrameBlock
{
public:
    DetectorBlock(const Waveform& waveform, const std::string& algorithm, const std::string& output,
                  const ChannelTag& fixed, int64_t max_nodes)
        : gr::block("afdmim_detector", stream_of<Sample>(),
                    io_signature::makev(1, 2, {output == "llrs" ? 4 : 1, int(sizeof(Sample))})),
          FrameBlock({waveform.n_carriers()},
                     {{waveform.bits_per_symbol(), output == "bytes"}, {waveform.n_carriers()}},
                     {FrameEnd::trim, "symbol"}),
          d_waveform(waveform), d_algorithm(algorithm), d_max_nodes(max_nodes),
          d_soft(output == "llrs"), d_fixed(!fixed.paths.empty()), d_channel(fixed),
          d_fixed_noise_var(fixed.noise_var)
    {
        if (!d_fixed) // a stand-in until the first tag, so that bad settings are refused now
            d_channel.paths = {{0, 0}};
        use_paths(d_channel.paths);
    }

    void set_noise_var(double noise_var) override
    {
        require_noise_var(noise_var);
        d_fixed_noise_var = noise_var;
    }

    uint64_t gave_up() const override { return d_gave_up; }
    std::string error() const override { return failure(); }

    bool start() override
    {
        if (!d_fixed)
            d_channel.gains.clear();
        return FrameBlock::start();
    }

    bool stop() override
    {
        if (d_gave_up)
            d_logger->warn("{:d} ML searches in all reached max_nodes", d_gave_up.load());
        return true;
    }

private:
    size_t process(const Frames& frames) override
    {
        const size_t count = gather_channel(frames);
        d_limit_reached.resize(count);
        Detection out;
        if (d_soft)
            out.llrs = static_cast<float*>(frames.out[0]);
        else
            out.bits = static_cast<uint8_t*>(frames.out[0]);
        if (frames.out.size() > 1)
            out.equalized = static_cast<Sample*>(frames.out[1]);
        out.gave_up = d_limit_reached.data();
        if (d_detector->detect(static_cast<const Sample*>(frames.in), d_gains.data(),
                               d_noise_vars.data(), count, out))
            report_give_ups(frames.first);

        const auto is_ours = [&](const tag_t& tag) { return pmt::eq(tag.key, d_key); };
        frames.tags.erase(std::remove_if(frames.tags.begin(), frames.tags.end(), is_ours),
                          frames.tags.end());
        return count;
    }

    //! Fills d_gains and d_noise_vars for the leading symbols that share their paths.
    size_t gather_channel(const Frames& frames)
    {
        d_gains.clear();
        d_noise_vars.clear();
        const size_t most =
            d_algorithm == "ml" ? std::min(frames.count, most_searches_per_call) : frames.count;
        auto tag = frames.tags.cbegin();
        try {
            for (uint64_t symbol = frames.first; symbol < frames.first + most; ++symbol) {
                if (const tag_t* found = d_fixed ? nullptr : find_tag(symbol, tag, frames.tags)) {
                    ChannelTag next = ChannelTag::from_pmt(found->value);
                    if (!same_paths(next.paths, d_channel.paths)) {
                        if (symbol > frames.first)
                            break;
                        use_paths(next.paths);
                    }
                    d_channel = std::move(next);
                    d_tagged_symbol = symbol;
                }
                append_channel(symbol);
            }
        } catch (const std::exception&) {
            if (d_noise_vars.empty()) // else the symbols before the fault come out first
                throw;
        }
        return d_noise_vars.size();
    }

    //! This symbol's channel tag, if it has one. Moves `tag` past the symbol.
    const tag_t* find_tag(uint64_t symbol, std::vector<tag_t>::const_iterator& tag,
                          const std::vector<tag_t>& tags) const
    {
        const uint64_t size = d_waveform.n_carriers(), start = symbol * size;
        const tag_t* found = nullptr;
        for (; tag != tags.end() && tag->offset < start + size; ++tag) {
            if (!pmt::eq(tag->key, d_key))
                continue;
            require(tag->offset == start, "offset of an afdm_channel tag", tag->offset,
                    "a multiple of n_carriers (", size,
                    "); do all blocks have the same waveform, with no delay between them?");
            if (found)
                throw std::invalid_argument(text("symbol ", symbol, " has two afdm_channel tags: ",
                                                 "the detector cannot follow channels in series"));
            found = &*tag;
        }
        return found;
    }

    void append_channel(uint64_t symbol)
    {
        const size_t n_paths = d_channel.paths.size();
        const size_t first =
            d_channel.gains.size() == n_paths ? 0 : (symbol - d_tagged_symbol) * n_paths;
        if (first >= d_channel.gains.size())
            throw std::invalid_argument(
                text("no channel information for symbol ", symbol, ": put a Channel block before ",
                     "the demodulator, add afdm_channel tags, or give the detector fixed paths"));
        d_gains.insert(d_gains.end(), d_channel.gains.begin() + first,
                       d_channel.gains.begin() + first + n_paths);
        d_noise_vars.push_back(float(d_fixed ? d_fixed_noise_var.load() : d_channel.noise_var));
    }

    void use_paths(const std::vector<Path>& paths)
    {
        d_detector = std::make_unique<Detector>(d_waveform, paths, d_algorithm, d_max_nodes);
    }

    void report_give_ups(uint64_t first_symbol)
    {
        if (!d_gave_up)
            d_logger->warn("an ML search reached max_nodes = {:d}: symbols tagged ml_gave_up hold "
                           "the best bits found, not ML",
                           d_max_nodes);
        for (size_t i = 0; i < d_limit_reached.size(); ++i)
            if (d_limit_reached[i]) {
                tag_frame(first_symbol + i, pmt::intern("ml_gave_up"), pmt::PMT_T);
                ++d_gave_up;
            }
    }

    const Waveform d_waveform;
    const std::string d_algorithm;
    const int64_t d_max_nodes;
    const bool d_soft, d_fixed;
    const pmt::pmt_t d_key = ChannelTag::key();

    ChannelTag d_channel;
    uint64_t d_tagged_symbol = 0;
    std::unique_ptr<Detector> d_detector; // for d_channel.paths
    std::vector<Sample> d_gains;
    std::vector<float> d_noise_vars;
    std::vector<uint8_t> d_limit_reached;
    std::atomic<double> d_fixed_noise_var;
    std::atomic<uint64_t> d_gave_up = 0;
};

} // namespace

detector::sptr detector::make(const Waveform& waveform, const std::string& algorithm,
                              const std::string& output, const std::vector<Path>& paths,
                              const std::vector<Sample>& gains, double noise_var, int64_t max_nodes)
{
    require(output == "bits" || output == "bytes" || output == "llrs", "output", output,
            "one of 'bits', 'bytes', 'llrs'");
    require(output != "llrs" || algorithm != "ml", "algorithm", algorithm,
            "'mmse', 'ep' or 'one-tap' to give LLRs");
    require(gains.size() == paths.size(), "number of gains", gains.size(), "one per path (",
            paths.size(), ")");
    require_noise_var(noise_var);
    return gnuradio::make_block_sptr<DetectorBlock>(waveform, algorithm, output,
                                                    ChannelTag{paths, gains, noise_var}, max_nodes);
}

} // namespace gr::afdmim
