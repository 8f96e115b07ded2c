// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fec/parity_matrix.h"

#include <cstdint>
#include <memory>

namespace gr::afdmim
{

//! A parity-check matrix with the means to satisfy it. Bits are unpacked, each byte 0 or 1.
struct CodeGraph {
    ParityMatrix matrix;
    std::vector<int> info_positions; //!< rising
    //! Not 0 if the matrix is made of rotated identities of this size, and information comes first.
    int block_len = 0;

    virtual ~CodeGraph() = default;
    //! Fills in the parity bits of a word whose information bits are in place.
    virtual void add_parity(uint8_t* word) const = 0;
    virtual bool is_codeword(const uint8_t* word) const = 0;

    bool info_comes_first() const { return info_positions.back() + 1u == info_positions.size(); }
};

//! Any matrix, by Gaussian elimination. Parity bits take the last independent columns.
std::shared_ptr<const CodeGraph> make_general_code(ParityMatrix matrix);

//! The information part of an IEEE 802.11n base matrix.
struct WifiTable {
    const char* name;
    int block_len;
    //! Each entry shifts an identity block's columns to the right; negative is a zero block.
    std::vector<std::vector<int>> shifts;
};

const std::vector<WifiTable>& wifi_tables();
std::shared_ptr<const CodeGraph> make_wifi_code(const WifiTable& table);

} // namespace gr::afdmim
