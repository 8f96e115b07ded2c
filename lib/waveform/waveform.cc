// SPDX-License-Identifier: GPL-3.0-or-later
#include "support/phasor.h"
#include "support/require.h"
#include "waveform/constellation.h"
#include "waveform/pattern_set.h"
#include <gnuradio/afdmim/limits.h>
#include <gnuradio/afdmim/waveform.h>

namespace gr::afdmim
{
namespace
{

void check_settings(const WaveformSettings& s)
{
    require_range("n_carriers", s.n_carriers, 1, limits::max_carriers);
    require_range("subblock_len", s.subblock_len, 1, limits::max_subblock_len);
    require(s.n_carriers % s.subblock_len == 0, "subblock_len", s.subblock_len,
            "a divisor of n_carriers (", s.n_carriers, ")");
    require(s.n_active >= 1 && s.n_active <= s.subblock_len, "n_active", s.n_active,
            "from 1 to subblock_len (", s.subblock_len, ")");
    require(s.cpp_len >= 0 && s.cpp_len <= s.n_carriers, "cpp_len", s.cpp_len,
            "from 0 to n_carriers (", s.n_carriers, ")");
    require(std::isfinite(s.c1.value_or(0)), "c1", s.c1.value_or(0), "finite");
    require(std::isfinite(s.c2.value_or(0)), "c2", s.c2.value_or(0), "finite");
    require(s.power == "reallocate" || s.power == "save", "power", s.power,
            "'reallocate' or 'save'");
    require(s.constellation == "psk" || s.constellation == "qam", "constellation", s.constellation,
            "'psk' or 'qam'");

    const bool power_of_two = s.order >= 2 && (s.order & (s.order - 1)) == 0;
    if (s.constellation == "psk")
        require(power_of_two && s.order <= limits::max_psk_order, "order", s.order,
                "a power of two from 2 to ", limits::max_psk_order,
                " for PSK; constellation 'qam' goes up to ", limits::max_qam_order);
    else
        require(power_of_two && __builtin_ctz(s.order) % 2 == 0 && s.order <= limits::max_qam_order,
                "order", s.order, "a power of four from 4 to ", limits::max_qam_order, " for QAM");
}

} // namespace

Waveform::Waveform(WaveformSettings settings) : d_settings(std::move(settings))
{
    check_settings(d_settings);
    // (2 (alpha_max + k_eps) + 1) / (2 N_F) with alpha_max = k_eps = 1
    d_settings.c1 = d_settings.c1.value_or(5.0 / (2 * n_carriers()));
    d_settings.c2 = d_settings.c2.value_or(1 / (two_pi * n_carriers()));
    d_patterns = std::make_shared<PatternSet>(subblock_len(), n_active(), d_settings.patterns);

    const auto axes = constellation_axes(*this);
    for (Sample first : axes[0])
        for (Sample second : axes.size() == 2 ? axes[1] : Axis(1))
            d_points.push_back(first + second);
}

int Waveform::index_bits() const { return d_patterns->index_bits(); }

double Waveform::active_energy() const
{
    return d_settings.power == "save" ? 1.0 : double(subblock_len()) / n_active();
}

double Waveform::noise_var(double ebn0_db, double code_rate) const
{
    require_range("ebn0_db", ebn0_db, -100, 300);
    require(code_rate > 0 && code_rate <= 1, "code_rate", code_rate, "above 0 and at most 1");
    return mean_power() / (spectral_efficiency() * code_rate) * std::pow(10.0, -ebn0_db / 10);
}

std::vector<int> Waveform::pattern(uint64_t index) const
{
    require(index >> index_bits() == 0, "index", index, "below 2^", index_bits());
    std::vector<int> carriers;
    for (uint64_t mask = d_patterns->mask(index); mask; mask &= mask - 1)
        carriers.push_back(__builtin_ctzll(mask));
    return carriers;
}

} // namespace gr::afdmim
