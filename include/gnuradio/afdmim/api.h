// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>

#define AFDMIM_API __attribute__((visibility("default")))

namespace gr::afdmim
{
using Sample = std::complex<float>;
}
