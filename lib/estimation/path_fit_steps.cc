// SPDX-License-Identifier: GPL-3.0-or-later
// The part of path_fit that moves the geometry.
#include "estimation/path_fit.h"

#include <utility>

namespace gr::otfs::dsp {
namespace {

constexpr int most_steps = 25;
constexpr double longest_step = 0.4; // in bins: a main lobe is no parabola beyond that
constexpr double rigid = 1e30;       // the curvature that keeps a value where it is

} // namespace

void path_fit::linearise()
{
    if (std::exchange(d_linearised, true)) {
        return;
    }
    const int values = d_geometry.parameters();
    const int echoes = static_cast<int>(d_model.echoes().size());
    project(d_residual, /*with_slopes=*/true);
    d_gradient.reset(values, 1);
    for (int index = 0; index < echoes; index++) {
        const echo_model::echo& echo = d_model.echoes()[index];
        for (int rx = 0; rx < d_rx_antennas; rx++) {
            complex_double by_delay;
            complex_double by_pulse;
            complex_double by_doppler;
            for (int column = echo.first_column; column < echo.end_column; column++) {
                const echo_model::tap& tap = d_model.tap_of(echo, column);
                const int lane = rx * d_columns.count + column;
                const complex_double plain = d_by_echo.get(index, lane);
                by_delay += std::conj(tap[echo_model::by_delay]) * plain;
                by_pulse += std::conj(tap[echo_model::by_pulse]) * plain;
                by_doppler += std::conj(tap[echo_model::itself]) *
                              complex_double(d_by_echo.get(echoes + index, lane));
            }
            const complex_double gain = std::conj(d_gains[echo.atom][rx]);
            *d_gradient[geometry::delay_index(echo.path)] += std::real(gain * by_delay);
            *d_gradient[geometry::doppler_index(echo.path)] +=
                std::real(gain * by_doppler);
            *d_gradient[d_geometry.pulse_index()] += std::real(gain * by_pulse);
        }
    }

    d_model.differentiate(d_gains, d_cross, d_curvature);
    d_gram.solve_lower(d_cross);
    for (int row = 0; row < d_cross.rows() * d_rx_antennas; row++) {
        const complex_double* cross = d_cross[0] + static_cast<ptrdiff_t>(row) * values;
        for (int i = 0; i < values; i++) {
            for (int j = 0; j <= i; j++) {
                d_curvature[i][j] -= std::real(std::conj(cross[i]) * cross[j]);
            }
        }
    }
}

std::pair<double, double> path_fit::bounds(int index) const
{
    if (index == d_geometry.pulse_index()) {
        return { 0, 1 };
    }
    if (index == geometry::delay_index(index / 2)) {
        return { -0.5, d_pilots.delay_reach() + 0.5 };
    }
    return { -d_doppler_limit, d_doppler_limit };
}

bool path_fit::is_held(int index, bool fits_pulse) const
{
    const auto [low, high] = bounds(index);
    const double value = d_geometry.values[index];
    return (index == d_geometry.pulse_index() && !fits_pulse) ||
           (*d_gradient[index] < 0 ? value <= low : value >= high);
}

void path_fit::factorise_curvature(double damping, bool fits_pulse)
{
    linearise();
    matrix<double> damped = d_curvature;
    for (int i = 0; i < damped.rows(); i++) {
        damped[i][i] = is_held(i, fits_pulse) ? rigid : damped[i][i] * (1 + damping);
    }
    // The ridge says that a value is known to about half a bin in any case.
    d_damped.factorise(damped, 2 * noise_floor());
}

//! Returns the fall in cost that the step promises.
double path_fit::solve_step(double damping, bool fits_pulse)
{
    factorise_curvature(damping, fits_pulse);
    d_step = d_gradient;
    d_damped.solve(d_step);
    double fall = 0;
    for (int i = 0; i < d_step.rows(); i++) {
        fall += *d_step[i] * *d_gradient[i];
    }
    return fall;
}

void path_fit::refine(double rival)
{
    double damping = 0;
    for (int step = 0; step < most_steps; step++) {
        // A smaller fall in cost is lost in the noise, or beside the missing paths.
        const double enough =
            std::max(0.3 * noise_floor(), 0.005 * std::min(unexplained(), rival));
        if (!(solve_step(damping, d_geometry.fits_pulse) > enough)) {
            return;
        }
        const dsp::geometry before = d_geometry;
        const double cost = d_cost;
        for (int i = 0; i < d_step.rows(); i++) {
            if (!is_held(i, d_geometry.fits_pulse)) {
                const auto [low, high] = bounds(i);
                const double move = std::clamp(*d_step[i], -longest_step, longest_step);
                d_geometry.values[i] = std::clamp(before.values[i] + move, low, high);
            }
        }
        fit_gains();
        if (d_cost < cost) {
            damping /= 5;
        } else {
            damping = std::max(10 * damping, 0.02);
            d_geometry = before;
            fit_gains();
        }
    }
}

matrix<complex_double> path_fit::gain_slopes()
{
    linearise();
    matrix<complex_double> slopes = d_cross;
    d_gram.solve_upper(slopes);
    return slopes;
}

matrix<double> path_fit::covariance()
{
    factorise_curvature(0, d_geometry.fits_pulse);
    matrix<double> result = d_damped.inverse();
    const double variance = noise_floor() / 2; // of a real part
    for (int i = 0; i < result.rows() * result.columns(); i++) {
        result[0][i] *= variance;
    }
    return result;
}

double path_fit::pulse_gain()
{
    return solve_step(0, /*fits_pulse=*/true) - solve_step(0, /*fits_pulse=*/false);
}

} // namespace gr::otfs::dsp
