// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/denoiser.h"

#include "support/grow.h"
#include "support/phasor.h"
#include <gnuradio/afdmim/limits.h>

#include <Eigen/Eigenvalues>

namespace gr::afdmim
{

void Denoiser::use_size(int n_knots)
{
    for (d_size = 16; 2 * d_size < 3 * n_knots;) // the padding keeps the two ends apart
        d_size *= 2;
    auto known = d_dfts.find(d_size);
    if (known == d_dfts.end()) { // without chirps or prefix, a DAFT is the unitary DFT
        WaveformSettings plain;
        plain.n_carriers = d_size;
        plain.cpp_len = 0;
        plain.c1 = plain.c2 = 0;
        known = d_dfts.try_emplace(d_size, Waveform(plain)).first;
    }
    d_dft = &known->second;
}

// Most delay-Doppler cells hold only noise, whose power is exponentially distributed.
float Denoiser::measure_noise(const TapTrack& track)
{
    const int n_knots = track.n_thinned();
    use_size(n_knots);
    std::vector<float>& window = d_windows[n_knots]; // Hann, scaled for the padded DFT
    for (int k = int(window.size()); k < n_knots; ++k)
        window.push_back(float((1 - std::cos(two_pi * (k + 1) / (n_knots + 1))) *
                               std::sqrt(d_size / (1.5 * (n_knots + 1)))));
    grow_zeroed(d_rows, track.n_taps * d_size);
    for (int delay = 0; delay < track.n_taps; ++delay)
        for (int k = 0; k < n_knots; ++k)
            d_rows[delay * d_size + k] = track.tap(delay)[k * TapTrack::thinning] * window[k];
    d_dft->demodulate(d_rows.data(), track.n_taps, grow(d_spectra, track.n_taps * d_size));

    const int reach = int(0.95 * d_band * TapTrack::thinning * d_size),
              skip = std::max(d_size / n_knots, d_size / 64);
    d_powers.clear();
    for (int delay = 0; delay < track.n_taps; ++delay)
        for (int bin = -reach; bin <= reach; bin += skip)
            d_powers.push_back(std::norm(d_spectra[delay * d_size + (bin & (d_size - 1))]));
    const auto count_above = [&](float level) {
        int count = 0;
        for (float power : d_powers)
            count += power > level;
        return count;
    };
    // The lower quartile by bisection, which unlike a partial sort has no branch to mispredict.
    const int n_cells = int(d_powers.size());
    float quartile = 0x1p-30f;
    for (float factor = 0x1p32f; factor > 1.01f; factor = std::sqrt(factor))
        quartile *= 4 * count_above(quartile) > 3 * n_cells ? factor : 1 / factor;

    float noise = quartile / 0.288f; // -ln(3 / 4)
    const Eigen::Map<Eigen::ArrayXf> cells(d_powers.data(), n_cells);
    for (int pass = 0; pass < 3; ++pass) {
        const float cut = 2 * noise;
        const int loud = count_above(cut);
        const float quiet_sum = std::max(cells.min(cut).sum() - cut * loud, 0.f);
        noise =
            quiet_sum / (std::max(n_cells - loud, 1) * 0.687f); // a unit exponential's mean below 2
    }
    return noise * TapTrack::thinning;
}

float Denoiser::filter(TapTrack& track, float noise)
{
    const int n_taps = track.n_taps, n_knots = track.n_knots;
    const size_t columns = padded(n_taps);
    use_size(n_knots);

    const int n_used = track.n_thinned();
    Sample* used = grow(d_rows, n_taps * n_used);
    Sample* adjoint = grow_zeroed(d_adjoint, n_used * columns);
    for (int delay = 0; delay < n_taps; ++delay)
        for (int k = 0; k < n_used; ++k)
            adjoint[k * columns + delay] =
                std::conj(used[delay * n_used + k] = track.tap(delay)[k * TapTrack::thinning]);
    d_ops.multiply({used, size_t(n_used)}, {adjoint, columns}, n_taps, n_used, int(columns),
                   {grow(d_covariance, n_taps * columns), columns});
    constexpr int most_taps = limits::max_link_delay + 8;
    using Matrix = Eigen::Matrix<Sample, -1, -1, Eigen::ColMajor, most_taps, most_taps>;
    const Eigen::SelfAdjointEigenSolver<Matrix> modes(
        Matrix::NullaryExpr(n_taps, n_taps, [&](Eigen::Index i, Eigen::Index j) {
            return d_covariance[i * columns + j];
        }));

    // The largest eigenvalue that noise alone gives (Marchenko and Pastur).
    const double looks = 2.2 * d_band * n_knots;
    const double ceiling =
        noise * std::pow(std::sqrt(looks) + std::sqrt(n_taps), 2) / TapTrack::thinning;
    int n_modes = 1;
    while (n_modes < n_taps && modes.eigenvalues()[n_taps - 1 - n_modes] > ceiling)
        ++n_modes;
    const auto strongest = modes.eigenvectors().rightCols(n_modes);

    Sample* basis = grow(d_basis, n_taps * n_modes);
    Eigen::Map<Eigen::MatrixXcf>(basis, n_taps, n_modes) = strongest.conjugate();
    grow_zeroed(d_rows, n_modes * d_size);
    d_ops.multiply({basis, size_t(n_taps)}, {track.values.data(), track.stride}, n_modes, n_taps,
                   int(track.stride), {d_rows.data(), size_t(d_size)});
    d_dft->demodulate(d_rows.data(), n_modes, grow(d_spectra, n_modes * d_size));

    // Power is averaged over about two resolution cells; the margin trades bias for noise.
    constexpr float margin = 1.3f;
    const int half = d_size / n_knots, size = d_size;
    const float floor = margin * noise * n_knots / size * (2 * half + 1);
    float* powers = grow(d_powers, size + 2 * half) + half;
    float* gains = grow(d_smoothed, size);
    double kept = 0;
    for (int mode = 0; mode < n_modes; ++mode) {
        Sample* spectrum = &d_spectra[mode * size];
        for (int bin = 0; bin < size; ++bin)
            powers[bin] = std::norm(spectrum[bin]);
        std::copy_n(powers + size - half, half, powers - half);
        std::copy_n(powers, half, powers + size);
        std::fill_n(gains, size, 1e-30f);
        for (int shift = -half; shift <= half; ++shift)
            for (int bin = 0; bin < size; ++bin)
                gains[bin] += powers[bin + shift];
        for (int bin = 0; bin < size; ++bin)
            gains[bin] = (gains[bin] - std::min(floor, gains[bin])) / gains[bin];
        for (int bin = 0; bin < size; ++bin)
            spectrum[bin] *= gains[bin];
        kept += Eigen::Map<Eigen::VectorXf>(gains, size).sum();
    }

    d_dft->modulate(d_spectra.data(), n_modes, d_rows.data());
    for (int mode = 0; mode < n_modes; ++mode)
        std::fill(&d_rows[mode * size + n_knots], &d_rows[mode * size] + track.stride, Sample{});
    Eigen::Map<Eigen::MatrixXcf>(basis, n_modes, n_taps) = strongest.transpose();
    d_ops.multiply({basis, size_t(n_modes)}, {d_rows.data(), size_t(size)}, n_taps, n_modes,
                   int(track.stride), {track.values.data(), track.stride});
    return float(noise * kept / size);
}

} // namespace gr::afdmim
