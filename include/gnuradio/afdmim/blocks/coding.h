// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/afdmim/interleaver.h>
#include <gnuradio/afdmim/ldpc.h>
#include <gnuradio/block.h>

namespace gr::afdmim
{

//! k information bits to n unpacked code bits. Fills the last word of a finite stream with zeros,
//! which the decoder takes off again.
class AFDMIM_API ldpc_encoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<ldpc_encoder>;
    //! packed: eight information bits per byte, most significant first, instead of one.
    static sptr make(const LdpcCode& code, bool packed = false);
};

//! n float LLRs, positive for 1, to k information bits.
class AFDMIM_API ldpc_decoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<ldpc_decoder>;
    static sptr make(const LdpcCode& code, bool packed = false,
                     int max_iterations = default_max_iterations);

    //! Words that ended with a failed check; each is also tagged "ldpc_failed". Thread-safe.
    virtual uint64_t failures() const = 0;
};

//! Permutes blocks of unpacked bits. Fills the last block of a finite stream with zeros, which the
//! deinterleaver takes off again.
class AFDMIM_API interleaver : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<interleaver>;
    static sptr make(const Interleaver& order);
};

//! Undoes the interleaver, on float LLRs (soft) or on unpacked bits.
class AFDMIM_API deinterleaver : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<deinterleaver>;
    static sptr make(const Interleaver& order, bool soft = true);
};

} // namespace gr::afdmim
