// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/forecast.h"
#include "channel/interpolation.h"
#include <gnuradio/otfs/limits.h>

namespace gr::otfs::dsp {
namespace {

constexpr double negligible_tap = 2e-3;  // its power over the noise
constexpr double tolerable_error = 0.03; // as a share of the channel

} // namespace

forecast::forecast(const pilots& pilots)
    : d_pilots(pilots), d_later(pilots, data_frame_trains(pilots))
{
}

/*
 * `paths` are applied with the nominal pulse and take no negative delay. Where the fit
 * differs from that, further paths on whole delays make up the difference.
 */
std::vector<fitted_path> forecast::choose_taps(const path_fit& fit,
                                               double& left_out) const
{
    const frame& frame = d_pilots.frame();
    const geometry& found = fit.geometry();
    const int latest = std::min({ std::max(d_pilots.delay_reach() + 3, frame.guard_len()),
                                  frame.delay_bins() - 1,
                                  limits::delay_samples });
    const double least = negligible_tap * fit.noise_floor() * fit.gains().columns() *
                         std::pow(d_pilots.amplitude(), 2);
    std::vector<fitted_path> chosen;
    for (int path = 0; path < found.size(); path++) {
        const double delay = found.delay(path);
        chosen.push_back({ path, std::max(delay, 0.0) });
        if ((found.is_nominal() && delay >= 0) || delay > limits::delay_samples) {
            continue;
        }
        const delay_taps nominal(chosen.back().delay);
        const double energy = path_energy(fit, path);
        const int side = echo_model::taps_a_side(found);
        const int first = static_cast<int>(std::floor(delay)) + 1 - side;
        for (int tap = first; tap < first + 2 * side; tap++) {
            const bool has = tap >= nominal.first && tap <= nominal.last();
            const double weight = raised_cosine(tap - delay, found.roll_off()) -
                                  (has ? nominal.weights[tap - nominal.first] : 0);
            if (tap >= 0 && tap <= latest && energy * weight * weight > least) {
                chosen.push_back({ path, 1.0 * tap, weight });
            } else {
                left_out += energy * weight * weight;
            }
        }
    }
    return chosen;
}

double forecast::gain_error(const path_fit& fit) const
{
    const matrix<complex_double> inverse = fit.inverse_gram();
    double trace = 0;
    for (int i = 0; i < inverse.rows(); i++) {
        for (int j = 0; j < inverse.rows(); j++) {
            trace += std::real(inverse[i][j] * d_later.gram()[j][i]);
        }
    }
    return fit.gains().columns() * fit.noise_floor() * trace;
}

double forecast::geometry_error(path_fit& fit, const matrix<double>& covariance) const
{
    const matrix<complex_double> slopes = fit.gain_slopes();
    matrix<complex_double> cross;
    matrix<double> curvature;
    d_later.differentiate(fit.gains(), cross, curvature);
    // In the trace, (J' - A' S)^H (J' - A' S) = J'^H J' - 2 S^H (A'^H J' - A'^H A' S / 2)
    for (int i = 0; i < slopes.rows(); i++) {
        for (int j = 0; j < slopes.rows(); j++) {
            cross.add_to_row(i, -0.5 * d_later.gram()[i][j], slopes[j]);
        }
    }
    const int values = covariance.rows();
    const int size = slopes.rows() * slopes.columns();
    double trace = 0;
    for (int i = 0; i < values; i++) {
        for (int j = 0; j < values; j++) {
            double sum = curvature[i][j];
            for (int row = 0; row < size; row += values) {
                sum -= 2 * std::real(std::conj(slopes[0][row + i]) * cross[0][row + j]);
            }
            trace += covariance[i][j] * sum;
        }
    }
    return std::max(trace, 0.0);
}

channel_estimate forecast::operator()(sounder& sounder)
{
    path_fit& fit = sounder.fit();
    const geometry& found = fit.geometry();
    const int rx_antennas = fit.gains().columns();
    d_later.assign(found);
    double error = gain_error(fit) + geometry_error(fit, sounder.covariance());

    // A peak that the fit could not take in disturbs it as noise of that strength would.
    error *= 1 + sounder.missed_peak() / fit.noise_floor();
    // Paths closer than a bin may stand for a continuum, whose finer detail the frame
    // does not show. This factor is a rule of thumb, measured on Jakes spectra.
    int crowded = 0;
    for (int path = 0; path < found.size(); path++) {
        crowded += static_cast<int>(found.is_crowded(path));
    }
    error *= 1 + crowded;
    // At worst, the forecast has nothing to do with the channel.
    double forecast_energy = 0;
    for (int i = 0; i < fit.gains().rows(); i++) {
        for (int j = 0; j < fit.gains().rows(); j++) {
            for (int rx = 0; rx < rx_antennas; rx++) {
                forecast_energy += std::real(std::conj(fit.gains()[i][rx]) *
                                             d_later.gram()[i][j] * fit.gains()[j][rx]);
            }
        }
    }
    const double channel_energy = 1 - fit.cost();
    error = std::min(error, channel_energy + forecast_energy) + fit.unexplained();

    paths taps = to_paths(d_pilots, fit, choose_taps(fit, error));
    const double to_power =
        fit.energy() / std::pow(d_pilots.amplitude(), 2) / rx_antennas;
    channel_estimate estimate{ std::move(taps),
                               static_cast<float>(fit.noise_var() * fit.energy()),
                               static_cast<float>(error * to_power) };
    estimate.unreliable = error > tolerable_error * channel_energy &&
                          estimate.error_var > estimate.noise_var;
    return estimate;
}

} // namespace gr::otfs::dsp
