// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// What the fuzzer drives, and the seeded tests too. Each returns whether the input was accepted,
// and throws std::logic_error if what came of it breaks a promise.

#include <cstdint>
#include <vector>

namespace gr::afdmim::fuzz
{

//! The text of an alist file.
bool alist(const std::vector<uint8_t>& input);
//! A matrix's size and the places of its ones: gets past the parser, to the encoder and decoder.
bool matrix(const std::vector<uint8_t>& input);
//! A frame's five header bytes, which are given a valid CRC, then its payload and CRC-32.
bool header(const std::vector<uint8_t>& input);

} // namespace gr::afdmim::fuzz
