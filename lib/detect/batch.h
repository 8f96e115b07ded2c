// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detect/equalizer.h"
#include "simd/math.h"
#include "simd/transpose.h"

AFDMIM_SIMD_BEGIN

//! One received symbol per lane, scaled so that its channel has about unit power.
class Batch
{
public:
    explicit Batch(const SymbolModel& model)
        : values(model.waveform.n_carriers()), gains(model.terms.size()),
          d_size(model.waveform.n_carriers())
    {
        for (const ChannelTerm& term : model.terms) {
            double energy = 0;
            for (auto value : term.shape)
                energy += std::norm(value);
            d_term_power.push_back(energy / d_size);
        }
    }

    double channel_power(const Symbols& in, size_t row) const
    {
        const Sample* gain = in.gains + row * d_term_power.size();
        double power = 1e-60;
        for (double term_power : d_term_power)
            power += term_power * std::norm(std::complex<double>(*gain++));
        return power;
    }

    //! power(row) is that symbol's channel_power().
    template <class Power>
    void read(const Symbols& in, const Rows& rows, Power power)
    {
        F32 power_scale{}, noise{};
        for (int lane = 0; lane < width; ++lane) {
            const double inverse = 1 / power(rows.index[lane]);
            power_scale[lane] = float(std::sqrt(inverse));
            // The floor stands for the rounding of complex64 input.
            noise[lane] = float(std::clamp(in.noise_vars[rows.index[lane]] * inverse, 1e-13, 1e20));
        }
        store(d_noise_var, noise);
        const int n_terms = int(d_term_power.size());
        gather(in.gains, n_terms, rows, n_terms, gains.data());
        for (int term = 0; term < n_terms; ++term)
            gains[term] = scale(gains[term], power_scale);
        gather(in.values, in.stride, rows, d_size, values.data());
        for (int n = 0; n < d_size; ++n)
            values[n] = scale(values[n], power_scale);
    }

    F32 noise_var() const { return load<F32>(d_noise_var); }

    Buffer<C32> values, gains;

private:
    int d_size;
    std::vector<double> d_term_power;
    float d_noise_var[width] = {};
};

AFDMIM_SIMD_END
