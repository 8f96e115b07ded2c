// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/code_graph.h"
#include "fec/packing.h"

#include <array>
#include <numeric>

namespace gr::afdmim
{
namespace
{

constexpr int n_blocks = 24;

//! A quasi-cyclic code whose blocks each fit one Block, so that a circulant is one rotation.
template <class Block>
class WifiCode : public CodeGraph
{
public:
    explicit WifiCode(const WifiTable& table)
        : d_layers(int(table.shifts.size())), d_info(n_blocks - d_layers)
    {
        block_len = table.block_len;
        matrix.n_columns = n_blocks * block_len;
        for (int layer = 0; layer < d_layers; ++layer) {
            // Every table's parity part: a column of shifts 1, 0, 1, then a staircase.
            std::vector<int> shifts = table.shifts[layer];
            shifts.resize(n_blocks, -1);
            shifts[d_info] = layer == d_layers / 2 ? 0 : layer % (d_layers - 1) == 0 ? 1 : -1;
            if (layer > 0)
                shifts[d_info + layer] = 0;
            if (layer + 1 < d_layers)
                shifts[d_info + layer + 1] = 0;

            matrix.rows.resize((layer + 1) * block_len);
            for (int block = 0; block < n_blocks; ++block)
                if (const int shift = shifts[block]; shift >= 0) {
                    (block < d_info ? d_info_part : d_parity_part).push_back({layer, block, shift});
                    for (int i = 0; i < block_len; ++i)
                        matrix.rows[layer * block_len + i].push_back(block * block_len +
                                                                     (i + shift) % block_len);
                }
        }
        info_positions.resize(d_info * block_len);
        std::iota(info_positions.begin(), info_positions.end(), 0);
    }

    void add_parity(uint8_t* word) const override
    {
        Blocks sums{};
        add_products(d_info_part, pack(word, d_info), sums);
        // Summing all layers cancels the staircase and the two shifts of 1.
        Block first = 0;
        for (int layer = 0; layer < d_layers; ++layer)
            first ^= sums[layer];
        sums[d_layers / 2] ^= first;
        uint8_t* parity = word + d_info * block_len;
        unpack_low_first(first, block_len, parity);
        Block stair = rotate(first, 1);
        for (int layer = 0; layer + 1 < d_layers; ++layer)
            unpack_low_first(stair ^= sums[layer], block_len, parity += block_len);
    }

    bool is_codeword(const uint8_t* word) const override
    {
        const Blocks blocks = pack(word, n_blocks);
        Blocks sums{};
        add_products(d_info_part, blocks, sums);
        add_products(d_parity_part, blocks, sums);
        return sums == Blocks{};
    }

private:
    using Blocks = std::array<Block, n_blocks>;
    struct Circulant {
        int layer, block, shift;
    };

    Blocks pack(const uint8_t* word, int count) const
    {
        Blocks blocks{};
        for (int block = 0; block < count; ++block)
            blocks[block] = pack_low_first<Block>(word + block * block_len, block_len);
        return blocks;
    }

    Block rotate(Block bits, int shift) const
    {
        return (bits >> shift | bits << (block_len - shift)) & ((Block(1) << block_len) - 1);
    }

    void add_products(const std::vector<Circulant>& part, const Blocks& blocks, Blocks& sums) const
    {
        for (const Circulant& circulant : part)
            sums[circulant.layer] ^= rotate(blocks[circulant.block], circulant.shift);
    }

    int d_layers, d_info; // block rows; information block columns
    std::vector<Circulant> d_info_part, d_parity_part;
};

} // namespace

std::shared_ptr<const CodeGraph> make_wifi_code(const WifiTable& table)
{
    if (table.block_len < 64)
        return std::make_shared<WifiCode<uint64_t>>(table);
    return std::make_shared<WifiCode<__uint128_t>>(table);
}

} // namespace gr::afdmim
