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

/*!
 * A symbol as a matrix of `width` columns: transforms down the columns, a twiddle, and transforms
 * along the rows. A long symbol then stays in cache, and no lane is ever idle.
 *
 * The rows turn into lanes a square tile at a time. Height is the rows of a symbol that is no
 * taller than a tile, where several share one; it is 0 for a whole number of tiles.
 */
template <int Height>
class SymbolAcrossLanes : public DaftKernel
{
public:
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
        const size_t prefix = d_prefix.size(), length = prefix + d_size;
        for (size_t first = 0; first < n_symbols; first += together) {
            const size_t count = std::min<size_t>(together, n_symbols - first);
            transform<true>(carriers + first * d_size, d_size, count,
                            samples + first * length + prefix, length);
            for (Sample* symbol = samples + first * length;
                 symbol != samples + (first + count) * length; symbol += length)
                for (size_t n = 0; n < prefix; ++n)
                    symbol[n] = symbol[d_size + n] * d_prefix[n];
        }
    }

    void demodulate(const Sample* samples, size_t n_symbols, Sample* carriers) override
    {
        const size_t prefix = d_prefix.size(), length = prefix + d_size;
        for (size_t first = 0; first < n_symbols; first += together)
            transform<false>(samples + first * length + prefix, length,
                             std::min<size_t>(together, n_symbols - first),
                             carriers + first * d_size, d_size);
    }

private:
    static constexpr int together = Height ? width / Height : 1; // symbols in a tile

    template <bool Inverse>
    static AFDMIM_INLINE C32 apply(const C32& z, const C32& factor)
    {
        return z * (Inverse ? conj(factor) : factor);
    }

    //! Takes row i of a tile from read(i); result k of every row's transform is then in out[k].
    template <bool Inverse, class Read>
    static AFDMIM_INLINE void transform_rows(Read read, C32 (&out)[width])
    {
        F32 re[width], im[width];
#pragma GCC unroll 16
        for (int i = 0; i < width; ++i)
            re[i] = read(i).re, im[i] = read(i).im;
        transpose(re);
        transpose(im);
        C32 columns[width];
#pragma GCC unroll 16
        for (int i = 0; i < width; ++i)
            columns[i] = {re[i], im[i]};
        small_dft<Inverse, width>(columns, out);
    }

    //! Up to `together` symbols; the last is done again in place of any that are missing.
    template <bool Inverse>
    AFDMIM_INLINE void transform(const Sample* in, size_t in_stride, size_t count, Sample* out,
                                 size_t out_stride)
    {
        const C32* before = (Inverse ? d_carrier_chirp : d_time_chirp).data();
        const C32* after = (Inverse ? d_time_chirp : d_carrier_chirp).data();
        const C32* twiddles = d_twiddles.data();
        C32 results[width];
        if constexpr (Height == 0) {
            C32* rows = d_work.data();
            d_column_fft.transform<Inverse>(
                [=](int row) {
                    return apply<Inverse>(load_samples(in + row * width), before[row]);
                },
                [=](int row, const C32& z) { rows[row] = apply<Inverse>(z, twiddles[row]); });
            for (int tile = 0, n_tiles = d_height / width; tile < n_tiles; ++tile) {
                transform_rows<Inverse>([=](int i) -> const C32& { return rows[tile * width + i]; },
                                        results);
#pragma GCC unroll 16
                for (int k = 0; k < width; ++k) {
                    const int row = k * n_tiles + tile;
                    store_samples(out + row * width, apply<Inverse>(results[k], after[row]));
                }
            }
        } else {
            C32 rows[width];
#pragma GCC unroll 4
            for (size_t symbol = 0; symbol < together; ++symbol) {
                const Sample* from = in + std::min(symbol, count - 1) * in_stride;
                C32 chirped[Height], *own = rows + symbol * Height;
#pragma GCC unroll 16
                for (int row = 0; row < Height; ++row)
                    chirped[row] = apply<Inverse>(load_samples(from + row * width), before[row]);
                small_dft<Inverse, Height>(chirped, own);
#pragma GCC unroll 16
                for (int row = 1; row < Height; ++row)
                    own[row] = apply<Inverse>(own[row], twiddles[row]);
            }
            transform_rows<Inverse>([&](int i) -> const C32& { return rows[i]; }, results);
#pragma GCC unroll 16
            for (int row = 0; row < Height; ++row) {
                F32 re[together], im[together];
#pragma GCC unroll 4
                for (int i = 0; i < together; ++i)
                    re[i] = results[row * together + i].re, im[i] = results[row * together + i].im;
                transpose(re);
                transpose(im);
#pragma GCC unroll 4
                for (size_t symbol = 0; symbol < together; ++symbol)
                    store_samples(out + std::min(symbol, count - 1) * out_stride + row * width,
                                  apply<Inverse>({re[symbol], im[symbol]}, after[row]));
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
    const int size = waveform.n_carriers();
    if (size == width * width)
        return std::make_unique<SymbolAcrossLanes<width>>(waveform);
    if (size == width * width / 2)
        return std::make_unique<SymbolAcrossLanes<width / 2>>(waveform);
    if (size == width * width / 4)
        return std::make_unique<SymbolAcrossLanes<width / 4>>(waveform);
    if (size % (width * width) == 0)
        return std::make_unique<SymbolAcrossLanes<0>>(waveform);
    return std::make_unique<SymbolPerLane>(waveform);
}

AFDMIM_SIMD_END
