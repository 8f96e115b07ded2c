// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Seeded inputs. Tests pass vectors of exactly the stated size, so that AddressSanitizer sees any
// access beyond them.

#include <gnuradio/afdmim/api.h>

#include <boost/test/unit_test.hpp>

#include <random>
#include <vector>

namespace gr::afdmim
{

using Bytes = std::vector<uint8_t>;
using Samples = std::vector<Sample>;

class Random
{
public:
    //! Both ends included.
    size_t between(size_t low, size_t high) { return low + d_engine() % (high - low + 1); }
    double uniform(double low, double high) { return low + (high - low) * d_engine() * 0x1p-32; }

    Bytes bytes(size_t count, int highest = 255)
    {
        Bytes values(count);
        for (uint8_t& value : values)
            value = uint8_t(between(0, highest));
        return values;
    }

    Bytes bits(size_t count) { return bytes(count, 1); }

    //! CN(0, rms^2)
    Samples noise(size_t count, double rms = 1)
    {
        Samples samples(count);
        for (Sample& sample : samples) {
            const double power = -std::log(1 - uniform(0, 1));
            sample = Sample(std::polar(rms * std::sqrt(power), uniform(0, 2 * M_PI)));
        }
        return samples;
    }

private:
    std::mt19937 d_engine{2024};
};

} // namespace gr::afdmim
