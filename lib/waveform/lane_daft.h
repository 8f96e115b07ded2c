// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd/fft.h"
#include "waveform/chirp.h"

AFDMIM_SIMD_BEGIN

//! The unitary DAFT A = Lambda(c2) F Lambda(c1) of one symbol per lane; in and out may be equal.
class LaneDaft
{
public:
    explicit LaneDaft(const Waveform& waveform) : d_size(waveform.n_carriers()), d_fft(d_size)
    {
        for (int n = 0; n < d_size; ++n) {
            d_time_chirp.push_back(Sample(chirp(waveform.c1(), n)));
            d_carrier_chirp.push_back(Sample(chirp(waveform.c2(), n) / std::sqrt(double(d_size))));
        }
    }

    void forward(const C32* samples, C32* carriers)
    {
        const Sample *before = d_time_chirp.data(), *after = d_carrier_chirp.data();
        d_fft.transform<false>([=](int n) { return samples[n] * scalar(before[n]); },
                               [=](int m, const C32& z) { carriers[m] = z * scalar(after[m]); });
    }

    void inverse(const C32* carriers, C32* samples)
    {
        const Sample *before = d_carrier_chirp.data(), *after = d_time_chirp.data();
        d_fft.transform<true>(
            [=](int m) { return carriers[m] * conj(scalar(before[m])); },
            [=](int n, const C32& z) { samples[n] = z * conj(scalar(after[n])); });
    }

    Fft& fft() { return d_fft; }
    const std::vector<Sample>& time_chirp() const { return d_time_chirp; }

private:
    int d_size;
    Fft d_fft;
    std::vector<Sample> d_time_chirp, d_carrier_chirp;
};

AFDMIM_SIMD_END
