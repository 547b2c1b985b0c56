// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>

#include <array>

// Sums over a few samples, where a call into VOLK would cost more than the work. Each
// keeps four partial sums, which compilers turn into one vector. Count must be even.
namespace gr::otfs::sync {

template <int Count>
gr_complex mean(const gr_complex* samples)
{
    const auto* x = reinterpret_cast<const float*>(samples);
    std::array<float, 4> sum{};
    for (int i = 0; i < 2 * Count; i += 4) {
        for (int lane = 0; lane < 4; ++lane) {
            sum[lane] += x[i + lane];
        }
    }
    return gr_complex(sum[0] + sum[2], sum[1] + sum[3]) / float{ Count };
}

//! The sum of |sample - centre|^2.
template <int Count>
float energy(const gr_complex* samples, gr_complex centre = 0)
{
    const auto* x = reinterpret_cast<const float*>(samples);
    const std::array<float, 4> offset{
        centre.real(), centre.imag(), centre.real(), centre.imag()
    };
    std::array<float, 4> sum{};
    for (int i = 0; i < 2 * Count; i += 4) {
        for (int lane = 0; lane < 4; ++lane) {
            const float value = x[i + lane] - offset[lane];
            sum[lane] += value * value;
        }
    }
    return (sum[0] + sum[2]) + (sum[1] + sum[3]);
}

inline void subtract(gr_complex* samples, size_t count, gr_complex offset)
{
    auto* x = reinterpret_cast<float*>(samples);
    for (size_t i = 0; i < 2 * count; i += 2) {
        x[i] -= offset.real();
        x[i + 1] -= offset.imag();
    }
}

//! The sum of later * conj(earlier).
template <int Count>
gr_complex correlation(const gr_complex* later, const gr_complex* earlier)
{
    const auto* a = reinterpret_cast<const float*>(later);
    const auto* b = reinterpret_cast<const float*>(earlier);
    std::array<float, 4> along{};
    std::array<float, 4> across{};
    for (int i = 0; i < 2 * Count; i += 4) {
        for (int lane = 0; lane < 4; ++lane) {
            along[lane] += a[i + lane] * b[i + lane];
            across[lane] += a[i + lane] * b[i + (lane ^ 1)];
        }
    }
    return { (along[0] + along[2]) + (along[1] + along[3]),
             (across[1] + across[3]) - (across[0] + across[2]) };
}

} // namespace gr::otfs::sync
