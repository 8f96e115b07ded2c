// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#ifdef __x86_64__
#include <xmmintrin.h>
#endif

namespace gr::afdmim
{

//! While one lives, this thread treats denormal numbers as zero. Fill-in of a banded factor decays
//! exponentially into that range, where x86 arithmetic can be a hundred times slower.
class FlushDenormals
{
#ifdef __x86_64__
public:
    FlushDenormals() { _mm_setcsr(d_saved | 0x8040); }
    ~FlushDenormals() { _mm_setcsr(d_saved); }

private:
    unsigned d_saved = _mm_getcsr();
#endif
};

} // namespace gr::afdmim
