// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The "afdm_channel" tag, on the first item of a symbol: a dictionary of "delays" (s32 vector),
// "dopplers" (f64 vector), "gains" (c32 vector) and "noise_var". docs/blocks.md specifies it.

#include "support/require.h"
#include <gnuradio/afdmim/paths.h>

#include <pmt/pmt.h>

namespace gr::afdmim
{

struct ChannelTag {
    std::vector<Path> paths;
    //! (symbols, paths), from the tagged symbol on; a single row holds until the next tag.
    std::vector<Sample> gains;
    double noise_var = 0;

    static pmt::pmt_t key() { return pmt::intern("afdm_channel"); }

    pmt::pmt_t to_pmt() const
    {
        std::vector<int32_t> delays;
        std::vector<double> dopplers;
        for (const Path& path : paths) {
            delays.push_back(path.delay);
            dopplers.push_back(path.doppler);
        }
        pmt::pmt_t dict = pmt::make_dict();
        const auto add = [&](const char* name, const pmt::pmt_t& value) {
            dict = pmt::dict_add(dict, pmt::intern(name), value);
        };
        add("gains", pmt::init_c32vector(gains.size(), gains));
        add("noise_var", pmt::from_double(noise_var));
        add("dopplers", pmt::init_f64vector(dopplers.size(), dopplers));
        add("delays", pmt::init_s32vector(delays.size(), delays));
        return dict;
    }

    //! Throws std::invalid_argument on a malformed value.
    static ChannelTag from_pmt(const pmt::pmt_t& dict)
    {
        const auto field = [&](const char* name, auto has_type, const char* type) {
            const pmt::pmt_t value = pmt::is_dict(dict)
                                         ? pmt::dict_ref(dict, pmt::intern(name), pmt::PMT_NIL)
                                         : pmt::PMT_NIL;
            if (!has_type(value))
                throw std::invalid_argument(
                    text("an afdm_channel tag must be a dictionary whose '", name, "' is ", type));
            return value;
        };
        const auto delays =
            pmt::s32vector_elements(field("delays", pmt::is_s32vector, "an s32 vector"));
        const auto dopplers =
            pmt::f64vector_elements(field("dopplers", pmt::is_f64vector, "an f64 vector"));
        ChannelTag tag{{},
                       pmt::c32vector_elements(field("gains", pmt::is_c32vector, "a c32 vector")),
                       pmt::to_double(field("noise_var", pmt::is_real, "a double"))};
        require(!delays.empty() && dopplers.size() == delays.size(), "number of tagged dopplers",
                dopplers.size(), "that of the delays (", delays.size(), "), and at least 1");
        require(!tag.gains.empty() && tag.gains.size() % delays.size() == 0,
                "number of tagged gains", tag.gains.size(),
                "a positive multiple of that of the delays (", delays.size(), ")");
        require_noise_var(tag.noise_var);
        for (size_t p = 0; p < delays.size(); ++p)
            tag.paths.push_back({delays[p], dopplers[p]});
        return tag;
    }
};

} // namespace gr::afdmim
