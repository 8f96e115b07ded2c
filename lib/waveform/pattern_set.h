// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <vector>

namespace gr::afdmim
{

//! The legal activation patterns of a subblock. A mask has bit n set where carrier n is active.
class PatternSet
{
public:
    //! A node of the graph whose paths from the first state to the last are the legal patterns.
    //! Arrays are indexed by the carrier's activity; a path's rank steps add up to its index.
    struct State {
        int carrier; //!< decided on leaving this state
        int active_so_far;
        int next[2]; //!< -1 where that choice is illegal; always a later state
        uint64_t rank_step[2];
    };

    //! table: the user's rows of active carriers, or empty for the built-in patterns.
    PatternSet(int length, int n_active, const std::vector<std::vector<int>>& table);

    int index_bits() const { return d_index_bits; }
    uint64_t mask(uint64_t index) const { return d_masks.empty() ? unrank(index) : d_masks[index]; }
    //! Masks by index; empty where there are too many to list.
    const std::vector<uint64_t>& masks() const { return d_masks; }
    const std::vector<State>& states() const { return d_states; }

private:
    uint64_t unrank(uint64_t index) const;
    void build_trie();
    void build_lexicographic_graph();

    int d_length;
    int d_n_active;
    int d_index_bits;
    std::vector<uint64_t> d_masks;
    std::vector<State> d_states;
};

} // namespace gr::afdmim
