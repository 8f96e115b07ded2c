// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd/fft.h"
#include "waveform/chirp.h"

AFDMIM_SIMD_BEGIN

//! The unitary DAFT A = Lambda(c2) F Lambda(c1) of one symbol per lane; in and out may be equal.
class LaneDaft
{
public:
    explicit LaneDaft(const Waveform& waveform)
        : d_size(waveform.n_carriers()), d_fft(d_size), d_work(d_size)
    {
        for (int n = 0; n < d_size; ++n) {
            d_time_chirp.push_back(Sample(chirp(waveform.c1(), n)));
            d_carrier_chirp.push_back(Sample(chirp(waveform.c2(), n) / std::sqrt(double(d_size))));
        }
    }

    void forward(const C32* samples, C32* carriers)
    {
        for (int n = 0; n < d_size; ++n)
            d_work[n] = samples[n] * scalar(d_time_chirp[n]);
        const C32* spectrum = d_fft.run(d_work.data());
        for (int m = 0; m < d_size; ++m)
            carriers[m] = spectrum[m] * scalar(d_carrier_chirp[m]);
    }

    void inverse(const C32* carriers, C32* samples)
    {
        for (int m = 0; m < d_size; ++m)
            d_work[m] = carriers[m] * conj(scalar(d_carrier_chirp[m]));
        const C32* signal = d_fft.run<true>(d_work.data());
        for (int n = 0; n < d_size; ++n)
            samples[n] = signal[n] * conj(scalar(d_time_chirp[n]));
    }

    Fft& fft() { return d_fft; }
    const std::vector<Sample>& time_chirp() const { return d_time_chirp; }

private:
    int d_size;
    Fft d_fft;
    Buffer<C32> d_work;
    std::vector<Sample> d_time_chirp, d_carrier_chirp;
};

AFDMIM_SIMD_END
