// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveform/daft_kernel.h"

#include "simd/transpose.h"
#include "waveform/lane_daft.h"

AFDMIM_SIMD_BEGIN
namespace
{

std::vector<Sample> prefix_phases(const Waveform& waveform)
{
    std::vector<Sample> phases;
    for (int n = -waveform.cpp_len(); n < 0; ++n)
        phases.push_back(Sample(prefix_phase(waveform, n)));
    return phases;
}

class SymbolPerLane : public DaftKernel
{
public:
    explicit SymbolPerLane(const Waveform& waveform)
        : d_size(waveform.n_carriers()), d_prefix(waveform.cpp_len()), d_daft(waveform),
          d_symbol(waveform.symbol_len()), d_prefix_phase(prefix_phases(waveform))
    {
    }

    void modulate(const Sample* carriers, size_t n_symbols, Sample* samples) override
    {
        C32* body = d_symbol.data() + d_prefix;
        for (size_t first = 0; first < n_symbols; first += width) {
            const Rows rows = Rows::consecutive(first, n_symbols);
            gather(carriers, d_size, rows, d_size, body);
            d_daft.inverse(body, body);
            for (int n = 0; n < d_prefix; ++n)
                d_symbol[n] = d_symbol[d_size + n] * scalar(d_prefix_phase[n]);
            scatter(d_symbol.data(), d_prefix + d_size, rows, samples, d_prefix + d_size);
        }
    }

    void demodulate(const Sample* samples, size_t n_symbols, Sample* carriers) override
    {
        C32* body = d_symbol.data();
        for (size_t first = 0; first < n_symbols; first += width) {
            const Rows rows = Rows::consecutive(first, n_symbols);
            gather(samples + d_prefix, d_prefix + d_size, rows, d_size, body);
            d_daft.forward(body, body);
            scatter(body, d_size, rows, carriers, d_size);
        }
    }

private:
    int d_size, d_prefix;
    LaneDaft d_daft;
    Buffer<C32> d_symbol;
    std::vector<Sample> d_prefix_phase;
};

//! One symbol at a time, as a matrix of `width` columns: transforms down the columns, a twiddle,
//! and transforms along the rows. A long symbol then stays in cache, and no lane is ever idle.
class SymbolAcrossLanes : public DaftKernel
{
public:
    static bool fits(const Waveform& waveform)
    {
        return waveform.n_carriers() % (width * width) == 0;
    }

    explicit SymbolAcrossLanes(const Waveform& waveform)
        : d_size(waveform.n_carriers()), d_height(d_size / width),
          d_prefix(prefix_phases(waveform)), d_column_fft(d_height), d_time_chirp(d_height),
          d_carrier_chirp(d_height), d_twiddles(d_height), d_work(d_height)
    {
        for (int n = 0; n < d_size; ++n) {
            const auto set = [&](Buffer<C32>& table, std::complex<double> value) {
                table[n / width].re[n % width] = float(value.real());
                table[n / width].im[n % width] = float(value.imag());
            };
            set(d_time_chirp, chirp(waveform.c1(), n));
            set(d_carrier_chirp, chirp(waveform.c2(), n) / std::sqrt(double(d_size)));
            set(d_twiddles, phasor(-double(n / width * (n % width)) / d_size));
        }
    }

    void modulate(const Sample* carriers, size_t n_symbols, Sample* samples) override
    {
        const size_t prefix = d_prefix.size();
        for (; n_symbols--; carriers += d_size, samples += prefix + d_size) {
            transform<true>(carriers, d_carrier_chirp.data(), d_time_chirp.data(),
                            samples + prefix);
            for (size_t n = 0; n < prefix; ++n)
                samples[n] = samples[d_size + n] * d_prefix[n];
        }
    }

    void demodulate(const Sample* samples, size_t n_symbols, Sample* carriers) override
    {
        for (; n_symbols--; samples += d_prefix.size() + d_size, carriers += d_size)
            transform<false>(samples + d_prefix.size(), d_time_chirp.data(), d_carrier_chirp.data(),
                             carriers);
    }

private:
    template <bool Inverse>
    static AFDMIM_INLINE C32 apply(const C32& z, const C32& factor)
    {
        return z * (Inverse ? conj(factor) : factor);
    }

    template <bool Inverse>
    void transform(const Sample* in, const C32* before, const C32* after, Sample* out)
    {
        const int height = d_height;
        const C32* twiddles = d_twiddles.data();
        C32* columns = d_work.data();
        const auto read = [=](int row) {
            return apply<Inverse>(load_samples(in + row * width), before[row]);
        };
        const auto write = [=](int row, const C32& z) {
            columns[row] = apply<Inverse>(z, twiddles[row]);
        };
        C32 x[width], y[width];
        if (height == width) {
#pragma GCC unroll 16
            for (int i = 0; i < width; ++i)
                x[i] = read(i);
            small_dft<Inverse, width>(x, y);
#pragma GCC unroll 16
            for (int i = 0; i < width; ++i)
                write(i, y[i]);
        } else {
            d_column_fft.transform<Inverse>(read, write);
        }

        for (int first = 0; first < height; first += width) {
            F32 re[width], im[width];
#pragma GCC unroll 16
            for (int i = 0; i < width; ++i)
                re[i] = columns[first + i].re, im[i] = columns[first + i].im;
            transpose(re);
            transpose(im);
#pragma GCC unroll 16
            for (int i = 0; i < width; ++i)
                x[i] = {re[i], im[i]};
            small_dft<Inverse, width>(x, y);
#pragma GCC unroll 16
            for (int i = 0; i < width; ++i) {
                const size_t at = i * height + first;
                store_samples(out + at, apply<Inverse>(y[i], after[at / width]));
            }
        }
    }

    int d_size, d_height;
    std::vector<Sample> d_prefix;
    Fft d_column_fft;
    Buffer<C32> d_time_chirp, d_carrier_chirp, d_twiddles, d_work;
};

} // namespace

std::unique_ptr<DaftKernel> make_daft_kernel(const Waveform& waveform)
{
    if (SymbolAcrossLanes::fits(waveform))
        return std::make_unique<SymbolAcrossLanes>(waveform);
    return std::make_unique<SymbolPerLane>(waveform);
}

AFDMIM_SIMD_END
