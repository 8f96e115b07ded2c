// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd/complex.h"
#include "support/phasor.h"

#include <memory>
#include <vector>

AFDMIM_SIMD_BEGIN

/*!
 * Unnormalised DFT of any size with one transform per lane: Stockham passes over the small prime
 * factors, or Bluestein's convolution where a large one remains.
 *
 * The detectors hold one symbol per lane; FFTW would need them transposed out and back each time.
 */
class Fft
{
public:
    explicit Fft(int size) : d_size(size), d_spare(size)
    {
        int rest = size;
        for (int radix : {4, 2, 3, 5, 7, 11, largest_radix})
            for (; rest % radix == 0; rest /= radix)
                d_radices.push_back(radix);
        if (rest > 1) {
            d_bluestein = std::make_unique<Bluestein>(size);
            return;
        }
        for (int i = 0; i < size; ++i)
            d_roots.push_back(Sample(phasor(-double(i) / size)));
    }

    //! Destroys data. The result is in data or in this object, valid until the next call.
    template <bool Inverse = false>
    C32* run(C32* data)
    {
        if (d_bluestein)
            return convolve<Inverse>(data);
        C32* spare = d_spare.data();
        int stride = 1;
        for (int radix : d_radices) {
            if (radix == 4)
                radix4<Inverse>(data, stride, spare);
            else if (radix == 2)
                radix2<Inverse>(data, stride, spare);
            else
                any_radix<Inverse>(radix, data, stride, spare);
            std::swap(data, spare);
            stride *= radix;
        }
        return data;
    }

private:
    static constexpr int largest_radix = 13;

    struct Bluestein {
        int padded;
        std::unique_ptr<Fft> fft;
        Buffer<C32> work, product;
        std::vector<Sample> chirp, response;

        explicit Bluestein(int size)
            : padded(2 << (32 - __builtin_clz(size))), fft(new Fft(padded)), work(padded),
              product(padded)
        {
            for (int n = 0; n < size; ++n) {
                chirp.push_back(Sample(phasor(-0.5 * n * n / size)));
                work[n] = work[(padded - n) % padded] = splat(std::conj(chirp[n]) / float(padded));
            }
            const C32* spectrum = fft->run(work.data());
            for (int k = 0; k < padded; ++k)
                response.push_back({spectrum[k].re[0], spectrum[k].im[0]});
        }
    };

    template <bool Conjugate>
    static AFDMIM_INLINE Complex<float> factor(const Sample& z)
    {
        return Conjugate ? conj(scalar(z)) : scalar(z);
    }

    template <bool Inverse>
    C32* convolve(C32* data)
    {
        Bluestein& b = *d_bluestein;
        for (int n = 0; n < b.padded; ++n)
            b.work[n] = n < d_size ? data[n] * factor<Inverse>(b.chirp[n]) : C32{};
        const C32* spectrum = b.fft->run(b.work.data());
        for (int k = 0; k < b.padded; ++k)
            b.product[k] = spectrum[k] * factor<Inverse>(b.response[k]);
        const C32* filtered = b.fft->run<true>(b.product.data());
        for (int n = 0; n < d_size; ++n)
            data[n] = filtered[n] * factor<Inverse>(b.chirp[n]);
        return data;
    }

    template <bool Inverse>
    void radix4(const C32* __restrict in, int stride, C32* __restrict out) const
    {
        const int quarter = d_size / 4;
        for (int start = 0; start < quarter; start += stride) {
            const auto w1 = factor<Inverse>(d_roots[start]);
            const auto w2 = factor<Inverse>(d_roots[2 * start]);
            const auto w3 = factor<Inverse>(d_roots[3 * start]);
            const C32* x = in + start;
            C32* y = out + 4 * start;
            for (int q = 0; q < stride; ++q, ++x, ++y) {
                const C32 a = x[0], b = x[quarter], c = x[2 * quarter], d = x[3 * quarter];
                const C32 even = a + c, odd = b + d, across = a - c, turn = Inverse ? d - b : b - d;
                const C32 y1{across.re + turn.im, across.im - turn.re}, y2 = even - odd;
                const C32 y3{across.re - turn.im, across.im + turn.re};
                y[0] = even + odd;
                y[stride] = start ? y1 * w1 : y1;
                y[2 * stride] = start ? y2 * w2 : y2;
                y[3 * stride] = start ? y3 * w3 : y3;
            }
        }
    }

    template <bool Inverse>
    void radix2(const C32* __restrict in, int stride, C32* __restrict out) const
    {
        const int half = d_size / 2;
        for (int start = 0; start < half; start += stride) {
            const auto w = factor<Inverse>(d_roots[start]);
            for (int q = 0; q < stride; ++q) {
                const C32 a = in[start + q], b = in[half + start + q];
                out[2 * start + q] = a + b;
                out[2 * start + stride + q] = start ? (a - b) * w : a - b;
            }
        }
    }

    template <bool Inverse>
    void any_radix(int radix, const C32* in, int stride, C32* out) const
    {
        const int part = d_size / radix;
        for (int start = 0; start < part; start += stride)
            for (int j = 0; j < radix; ++j) {
                Complex<float> weights[largest_radix];
                for (int k = 0; k < radix; ++k)
                    weights[k] = factor<Inverse>(d_roots[j * (start + k * part) % d_size]);
                for (int q = 0; q < stride; ++q) {
                    C32 total{};
                    for (int k = 0; k < radix; ++k)
                        add_product(total, in[start + q + k * part], weights[k]);
                    out[radix * start + j * stride + q] = total;
                }
            }
    }

    int d_size;
    std::vector<int> d_radices;
    std::vector<Sample> d_roots; // exp(-j 2 pi i / size)
    Buffer<C32> d_spare;
    std::unique_ptr<Bluestein> d_bluestein;
};

AFDMIM_SIMD_END
