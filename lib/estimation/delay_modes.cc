// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/delay_modes.h"
#include "estimation/eigensystem.h"

#include <algorithm>
#include <cmath>

namespace gr::otfs::dsp {

void delay_modes::learn(const planes& coefficients,
                        int rows,
                        int taps,
                        span<const double> noise_vars)
{
    // With fewer samples for each tap, the modes would be as noisy as the taps.
    constexpr int least_samples = 3;
    forget();
    d_taps = taps;
    const int pairs = coefficients.lanes() / taps;
    if (2 * rows * pairs < least_samples * taps) {
        return;
    }
    std::vector<double> covariance(d_taps * d_taps);
    for (int pair = 0; pair < pairs; pair++) {
        const double noise = noise_vars[pair * noise_vars.size() / pairs];
        for (int part = 0; part < 2 * rows && noise > 0; part++) {
            const float* values = coefficients.at(part / 2, part % 2) + pair * d_taps;
            for (size_t a = 0; a < d_taps; a++) {
                const double weighted = values[a] / noise;
                for (size_t b = 0; b < d_taps; b++) {
                    covariance[a * d_taps + b] += weighted * values[b];
                }
            }
        }
    }
    if (std::all_of(covariance.begin(), covariance.end(), [](double value) {
            return std::isfinite(value);
        })) {
        const eigensystem modes(std::move(covariance), d_taps);
        d_vectors.assign(modes.vectors.begin(), modes.vectors.end());
    }
}

void delay_modes::rotate(planes& values, size_t out_step, size_t in_step) const
{
    std::vector<float> rotated(d_taps);
    for (int part = 0; part < 2 * values.rows() && !are_taps(); part++) {
        float* row = values.at(part / 2, part % 2);
        for (float* pair = row; pair < row + values.lanes(); pair += d_taps) {
            std::fill(rotated.begin(), rotated.end(), 0);
            for (size_t in = 0; in < d_taps; in++) {
                for (size_t out = 0; out < d_taps; out++) {
                    rotated[out] += d_vectors[out * out_step + in * in_step] * pair[in];
                }
            }
            std::copy(rotated.begin(), rotated.end(), pair);
        }
    }
}

} // namespace gr::otfs::dsp
