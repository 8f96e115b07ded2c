// SPDX-License-Identifier: GPL-3.0-or-later
// Runs the tests at the level that AFDMIM_SIMD names; --simd-levels lists the choices.
#include <gnuradio/afdmim/simd.h>

#include <boost/test/unit_test.hpp>

#include <iostream>

int main(int argc, char** argv)
{
    if (argc != 2 || argv[1] != std::string("--simd-levels"))
        return boost::unit_test::unit_test_main([] { return true; }, argc, argv);
    for (const std::string& level : gr::afdmim::simd_levels())
        std::cout << level << '\n';
}
