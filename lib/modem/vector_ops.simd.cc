// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/vector_ops.h"

#include "simd/math.h"

#include <cmath>

AFDMIM_SIMD_BEGIN
namespace
{

constexpr int pairs = width / 2; // interleaved samples in a vector

template <int Distance>
struct Exchange {
    static constexpr int from(int lane) { return lane ^ Distance; }
};
using SwapParts = Exchange<1>;

void sanitize(const Sample* in, size_t count, Sample* out, SampleFaults& faults)
{
    constexpr float largest = 1e12f, full_scale = 127.f / 128; // the top of 8-bit samples
    I32 clipped{}, broken{};
    for (size_t i = 0; i < count; i += width) {
        const C32 x = load_samples(in + i, count - i);
        const I32 sound = (abs(x.re) < largest) & (abs(x.im) < largest);
        const C32 kept{sound ? x.re : F32{}, sound ? x.im : F32{}};
        broken += 1 + sound;
        clipped -= max(abs(kept.re), abs(kept.im)) >= full_scale;
        store_samples(out + i, kept, count - i);
    }
    for (int lane = 0; lane < width; ++lane) {
        faults.clipped += clipped[lane];
        faults.non_finite += broken[lane];
    }
}

size_t limit(Sample* samples, size_t count)
{
    constexpr float ceiling = 0.999999f; // leaves room for rounding
    F32 peak{};
    for (size_t i = 0; i < count; i += width)
        peak = max(peak, norm(load_samples(samples + i, count - i)));
    size_t limited = 0;
    if (sum(peak > ceiling ? peak : F32{}) > 0)
        for (Sample* x = samples; x != samples + count; ++x)
            if (const float power = norm(scalar(*x)); power > ceiling) {
                *x *= ceiling / std::sqrt(power);
                ++limited;
            }
    return limited;
}

void moments(const Sample* x, size_t count, Sample center, std::complex<double>& total,
             double& energy)
{
    constexpr size_t run = 4096; // short enough for float sums
    total = energy = 0;
    for (size_t first = 0; first < count; first += run) {
        C32 sums{};
        F32 squares{};
        for (size_t i = first; i < std::min(first + run, count); i += width) {
            const C32 value = load_samples(x + i, count - i);
            sums = sums + value;
            squares += lane_index() < uint32_t(count - i) ? norm(value - splat(center)) : F32{};
        }
        total += std::complex<double>(sum(sums.re), sum(sums.im));
        energy += sum(squares);
    }
}

uint32_t fixed_phase(double cycles)
{
    return uint32_t(int64_t(std::remainder(cycles, 1.0) * 0x1p32));
}

void mix(const Sample* in, size_t count, Sample dc, float gain, double phase, double frequency,
         Sample* out)
{
    const uint32_t step = fixed_phase(frequency);
    U32 phases = lane_index() * step + fixed_phase(phase);
    const C32 offset = splat(dc);
    for (size_t i = 0; i < count; i += width, phases += step * width)
        store_samples(out + i,
                      scale(load_samples(in + i, count - i) - offset, gain) * unit_circle(phases),
                      count - i);
}

template <int Parity>
struct EveryOtherSample {
    static constexpr int from(int lane) { return lane / 2 * 4 + 2 * Parity + lane % 2; }
};

template <int Half>
struct ZipSamples {
    static constexpr int from(int lane)
    {
        return Half * pairs + lane / 4 * 2 + lane % 2 + lane / 2 % 2 * width;
    }
};

constexpr int run_vectors = 4; // independent sums, to hide the latency of each

AFDMIM_INLINE void add_filtered(const Sample* in, const float* taps, int n_taps,
                                F32 (&totals)[run_vectors])
{
    for (int k = 0; k < n_taps; ++k)
        for (int v = 0; v < run_vectors; ++v)
            totals[v] += taps[k] * load<F32>(in + k + v * pairs);
}

void interpolate(const Sample* in, const float* taps, int n_taps, int step, size_t count,
                 Sample* out)
{
    for (size_t i = 0; i < count; i += run_vectors * pairs) {
        if (step == 2) {
            F32 even[run_vectors] = {}, odd[run_vectors] = {};
            for (int k = 0; k < n_taps; ++k)
                for (int v = 0; v < run_vectors; ++v) {
                    const F32 chips = load<F32>(in + i + k + v * pairs);
                    even[v] += taps[k] * chips;
                    odd[v] += taps[n_taps + k] * chips;
                }
            for (int v = 0; v < run_vectors; ++v) {
                store(out + 2 * (i + v * pairs), shuffle<ZipSamples<0>>(even[v], odd[v]));
                store(out + 2 * (i + v * pairs) + pairs, shuffle<ZipSamples<1>>(even[v], odd[v]));
            }
            continue;
        }
        for (int phase = 0; phase < step; ++phase) {
            F32 totals[run_vectors] = {};
            add_filtered(in + i, taps + phase * n_taps, n_taps, totals);
            for (int n = 0; n < run_vectors * pairs; ++n)
                store(out + (i + n) * step + phase,
                      load<uint64_t>(reinterpret_cast<const char*>(totals) + n * sizeof(Sample)));
        }
    }
}

void decimate(const Sample* in, const float* taps, int n_taps, int step, size_t count,
              Sample* scratch, Sample* out)
{
    const size_t length = count + padded(n_taps); // scratch is (step, length)
    if (step == 2)
        for (size_t i = 0; i < length; i += pairs) {
            const F32 a = load<F32>(in + 2 * i), b = load<F32>(in + 2 * i + pairs);
            store(scratch + i, shuffle<EveryOtherSample<0>>(a, b));
            store(scratch + length + i, shuffle<EveryOtherSample<1>>(a, b));
        }
    else
        for (size_t i = 0; i < length; ++i)
            for (int phase = 0; phase < step; ++phase)
                scratch[phase * length + i] = in[i * step + phase];

    for (size_t i = 0; i < count; i += run_vectors * pairs) {
        F32 totals[run_vectors] = {};
        for (int phase = 0; phase < step; ++phase)
            add_filtered(scratch + phase * length + i, taps + phase * n_taps, n_taps, totals);
        for (int v = 0; v < run_vectors; ++v)
            store(out + i + v * pairs, totals[v]);
    }
}

template <int Rows, int Vectors>
AFDMIM_INLINE void multiply_tile(Strided<const Sample> a, Strided<const Sample> b, int inner,
                                 Strided<Sample> c)
{
    F32 by_real[Rows][Vectors] = {}, by_imaginary[Rows][Vectors] = {};
    for (int k = 0; k < inner; ++k)
        for (int r = 0; r < Rows; ++r)
            for (int v = 0; v < Vectors; ++v) {
                const auto weight = scalar(a.data[r * a.stride + k]);
                const F32 values = load<F32>(b.data + k * b.stride + v * pairs);
                by_real[r][v] += weight.re * values;
                by_imaginary[r][v] += weight.im * values;
            }
    const F32 signs = convert<F32>(I32(lane_index() & 1) * 2 - 1);
    for (int r = 0; r < Rows; ++r)
        for (int v = 0; v < Vectors; ++v)
            store(c.data + r * c.stride + v * pairs,
                  by_real[r][v] +
                      signs * shuffle<SwapParts>(by_imaginary[r][v], by_imaginary[r][v]));
}

//! Tiles as tall as the registers allow, then ever shorter ones for the rows that remain.
template <int Vectors, int Rows = (width == 16 ? 5 : 3)>
AFDMIM_INLINE void multiply_columns(Strided<const Sample> a, Strided<const Sample> b, int rows,
                                    int inner, Strided<Sample> c)
{
    for (; rows >= Rows; rows -= Rows, a.data += Rows * a.stride, c.data += Rows * c.stride)
        multiply_tile<Rows, Vectors>(a, b, inner, c);
    if constexpr (Rows > 1)
        multiply_columns<Vectors, Rows / 2>(a, b, rows, inner, c);
}

void multiply(Strided<const Sample> a, Strided<const Sample> b, int rows, int inner, int columns,
              Strided<Sample> c)
{
    for (; columns >= 2 * pairs; columns -= 2 * pairs, b.data += 2 * pairs, c.data += 2 * pairs)
        multiply_columns<2>(a, b, rows, inner, c);
    if (columns)
        multiply_columns<1>(a, b, rows, inner, c);
}

//! Every pair of lanes gets the sum of all the interleaved samples.
template <int Distance = 2>
AFDMIM_INLINE F32 sum_pairs(F32 x)
{
    if constexpr (Distance < width)
        return sum_pairs<2 * Distance>(x + shuffle<Exchange<Distance>>(x, x));
    else
        return x;
}

AFDMIM_INLINE F32 sum_chips(const Sample* samples, int step)
{
    if (step == 2) {
        const F32 a = load<F32>(samples), b = load<F32>(samples + pairs);
        return shuffle<EveryOtherSample<0>>(a, b) + shuffle<EveryOtherSample<1>>(a, b);
    }
    Sample chips[pairs];
    for (Sample& chip : chips)
        for (int i = 0; i < step; ++i)
            chip += *samples++;
    return load<F32>(chips);
}

void correlate_blocks(const Sample* samples, int step, int lag, size_t n_blocks, Sample* chips,
                      Sample* correlations, float* energies)
{
    constexpr int vectors = search_block / pairs;
    for (size_t block = 0; block < n_blocks; ++block) {
        F32 values[vectors], total{};
        for (int v = 0; v < vectors; ++v)
            total += values[v] =
                sum_chips(samples + (block * search_block + v * pairs) * step, step);
        const F32 mean = sum_pairs(total) * (1.f / search_block);
        for (int v = 0; v < vectors; ++v)
            store(chips + block * search_block + v * pairs, values[v] - mean);
    }
    for (size_t block = 0; block < n_blocks; ++block) {
        F32 direct{}, crossed{}, squares{};
        for (int v = 0; v < vectors; ++v) {
            const Sample* at = chips + block * search_block + v * pairs;
            const F32 now = load<F32>(at), before = load<F32>(at - lag);
            direct += now * before;
            crossed += now * shuffle<SwapParts>(before, before);
            squares += now * now + before * before;
        }
        direct = sum_pairs(direct), crossed = sum_pairs(crossed), squares = sum_pairs(squares);
        correlations[block] = {direct[0] + direct[1], crossed[1] - crossed[0]};
        energies[block] = (squares[0] + squares[1]) / 2;
    }
}

} // namespace

const VectorOps& vector_ops()
{
    static constexpr VectorOps ops{sanitize,    limit,    moments,  mix,
                                   interpolate, decimate, multiply, correlate_blocks};
    return ops;
}

AFDMIM_SIMD_END
