// SPDX-License-Identifier: GPL-3.0-or-later
#include "fuzz/targets.h"
#include "signals.h"
#include <gnuradio/afdmim/ldpc.h>

using namespace gr::afdmim;

BOOST_FIXTURE_TEST_SUITE(coding, Random)

BOOST_AUTO_TEST_CASE(every_code_corrects_weak_errors_and_erasures)
{
    for (const std::string& name : LdpcCode::names())
        for (size_t n_words : {1, 35}) {
            const LdpcCode code = LdpcCode::named(name);
            const Bytes info = bits(n_words * code.k());
            Bytes words(n_words * code.n()), decoded(info.size()), ok(n_words);
            code.encode(info.data(), n_words, words.data());
            std::vector<float> llrs(words.size()), posterior(words.size());
            for (size_t i = 0; i < words.size(); ++i) {
                const float odd[] = {-1, 0, NAN, INFINITY};
                const size_t kind = between(0, 299);
                llrs[i] = (words[i] ? 1.0f : -1.0f) * (kind < 4 ? odd[kind] : 5);
            }
            const size_t failed = LdpcDecoder(code).decode(llrs.data(), n_words, decoded.data(),
                                                           posterior.data(), ok.data());
            BOOST_TEST((failed == 0 && decoded == info && ok == Bytes(n_words, 1)), name);
        }
}

BOOST_AUTO_TEST_CASE(random_matrices_give_codes_whose_words_meet_every_check)
{
    int accepted = 0;
    for (int trial = 0; trial < 300; ++trial)
        accepted += fuzz::matrix(bytes(between(2, 400)));
    BOOST_TEST(accepted > 150);
}

BOOST_AUTO_TEST_CASE(a_damaged_alist_is_refused_or_read_consistently)
{
    const std::string good = LdpcCode::named("paper").to_alist();
    BOOST_TEST(fuzz::alist(Bytes(good.begin(), good.end())));
    int refused = 0;
    for (int trial = 0; trial < 200; ++trial) {
        const char* insertions[] = {"",  "0",    " ",     "-1",
                                    "#", "\xff", "65536", "99999999999999999999"};
        std::string text = good;
        text.replace(between(0, trial % 2 ? 20 : good.size()), between(0, 3),
                     insertions[trial % 16 / 2]);
        refused += !fuzz::alist(Bytes(text.begin(), text.end()));
    }
    BOOST_TEST(refused > 100);
}

// The fuzzer found that this was accepted, and then saved in a form that could not be read.
BOOST_AUTO_TEST_CASE(an_alist_without_ones_is_refused)
{
    BOOST_CHECK_THROW(LdpcCode::from_alist("1 2 1 21 0 0 0"), std::invalid_argument);
}

BOOST_AUTO_TEST_SUITE_END()
