// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveform/pattern_set.h"

#include "support/require.h"
#include <gnuradio/afdmim/limits.h>

#include <array>
#include <map>
#include <set>

namespace gr::afdmim
{
namespace
{

constexpr int most_listed_index_bits = 8;

uint64_t binomial(int n, int k)
{
    static constexpr auto pascal = [] {
        constexpr int size = limits::max_subblock_len + 1;
        std::array<std::array<uint64_t, size>, size> rows{};
        for (int i = 0; i < size; ++i)
            for (int j = 0; j <= i; ++j)
                rows[i][j] = j == 0 ? 1 : rows[i - 1][j - 1] + rows[i - 1][j];
        return rows;
    }();
    return k < 0 ? 0 : pascal[n][k];
}

int floor_log2(uint64_t x) { return 63 - __builtin_clzll(x); }

std::vector<uint64_t> parse_table(int length, int n_active,
                                  const std::vector<std::vector<int>>& table)
{
    const size_t rows = table.size();
    require(rows <= limits::max_patterns && (rows & (rows - 1)) == 0, "number of patterns", rows,
            "a power of two up to ", limits::max_patterns);
    std::vector<uint64_t> masks;
    std::set<uint64_t> seen;
    for (const auto& row : table) {
        const std::string name = text("patterns[", masks.size(), "]");
        uint64_t mask = 0;
        std::string listed;
        for (int carrier : row) {
            require_range((name + " entry").c_str(), carrier, 0, length - 1);
            listed += text(mask ? ", " : "", carrier);
            mask |= uint64_t(1) << carrier;
        }
        require(int(row.size()) == n_active && __builtin_popcountll(mask) == n_active, name.c_str(),
                "[" + listed + "]", "n_active (", n_active, ") different carriers");
        require(seen.insert(mask).second, name.c_str(), "[" + listed + "]",
                "different from every other pattern");
        masks.push_back(mask);
    }
    return masks;
}

} // namespace

PatternSet::PatternSet(int length, int n_active, const std::vector<std::vector<int>>& table)
    : d_length(length), d_n_active(n_active), d_index_bits(floor_log2(binomial(length, n_active)))
{
    if (!table.empty()) {
        d_masks = parse_table(length, n_active, table);
        d_index_bits = floor_log2(d_masks.size());
    } else if (length == 4 && n_active == 2) {
        d_masks = {0b0011, 0b0110, 0b1100, 0b1001}; // the paper's Table I
    } else if (d_index_bits <= most_listed_index_bits) {
        for (int index = 0; index < 1 << d_index_bits; ++index)
            d_masks.push_back(unrank(index));
    }
    d_masks.empty() ? build_lexicographic_graph() : build_trie();
}

uint64_t PatternSet::unrank(uint64_t index) const
{
    uint64_t mask = 0;
    for (int carrier = 0, left = d_n_active; left > 0; ++carrier) {
        const uint64_t with_carrier = binomial(d_length - carrier - 1, left - 1);
        if (index < with_carrier) {
            mask |= uint64_t(1) << carrier;
            --left;
        } else {
            index -= with_carrier;
        }
    }
    return mask;
}

void PatternSet::build_trie()
{
    d_states = {{0, 0, {-1, -1}, {}}};
    std::vector<int> reached(d_masks.size(), 0);
    for (int carrier = 0; carrier < d_length; ++carrier) {
        const bool last = carrier == d_length - 1;
        for (size_t index = 0; index < d_masks.size(); ++index) {
            const int from = reached[index], active = d_masks[index] >> carrier & 1;
            if (d_states[from].next[active] < 0) {
                if (!last || index == 0)
                    d_states.push_back(
                        {carrier + 1, d_states[from].active_so_far + active, {-1, -1}, {}});
                d_states[from].next[active] = int(d_states.size()) - 1;
                d_states[from].rank_step[active] = last ? index : 0;
            }
            reached[index] = d_states[from].next[active];
        }
    }
}

// A path is "tight" while it equals the last legal pattern; once it has activated a carrier which
// that pattern leaves idle, it ranks lower and every completion is legal.
void PatternSet::build_lexicographic_graph()
{
    const uint64_t last_legal = unrank((uint64_t(1) << d_index_bits) - 1);
    d_states = {{0, 0, {-1, -1}, {}}};
    std::vector<bool> tight{true};
    std::map<std::array<int, 3>, int> known;
    for (size_t from = 0; d_states[from].carrier < d_length; ++from) {
        const int carrier = d_states[from].carrier, after = d_length - carrier - 1;
        const int bound = last_legal >> carrier & 1;
        for (int active : {0, 1}) {
            const int count = d_states[from].active_so_far + active;
            if (count > d_n_active || count + after < d_n_active || (tight[from] && active < bound))
                continue;
            const bool stays_tight = tight[from] && active == bound && after > 0;
            const auto [entry, is_new] =
                known.try_emplace({carrier, count, stays_tight}, int(d_states.size()));
            if (is_new) {
                d_states.push_back({carrier + 1, count, {-1, -1}, {}});
                tight.push_back(stays_tight);
            }
            d_states[from].next[active] = entry->second;
            d_states[from].rank_step[active] = active ? 0 : binomial(after, d_n_active - count - 1);
        }
    }
}

} // namespace gr::afdmim
