// SPDX-License-Identifier: GPL-3.0-or-later
// libFuzzer's entry point; the script `run` defines TARGET.
#include "targets.h"

#include <cstddef>

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
    gr::afdmim::fuzz::TARGET({data, data + size});
    return 0;
}
