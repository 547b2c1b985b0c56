// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/path_fit.h"
#include "estimation/noise_level.h"
#include "simd/rows.h"
#include "values/cyclic.h"

namespace gr::otfs::dsp {
namespace {

constexpr double least_noise = 1e-11;
constexpr double least_ridge = 1e-7;

} // namespace

double doppler_limit(const pilots& pilots)
{
    const frame& frame = pilots.frame();
    double limit = std::min(pilots.doppler_reach() + 1.5, frame.doppler_bins() / 2.0);
    for (const pilots::position& a : pilots.positions()) {
        for (const pilots::position& b : pilots.positions()) {
            if (a != b && cyclic_distance(a.second, b.second, frame.delay_bins()) <=
                              pilots.delay_reach()) {
                limit = std::min(
                    limit, cyclic_distance(a.first, b.first, frame.doppler_bins()) / 2.0);
            }
        }
    }
    return limit;
}

path_fit::path_fit(const pilots& pilots, int rx_antennas)
    : d_pilots(pilots),
      d_rx_antennas(rx_antennas),
      d_columns(pilots),
      d_doppler_limit(doppler_limit(pilots)),
      d_model(pilots, received_trains(pilots)),
      d_to_blocks(pilots.frame().doppler_bins(),
                  rx_antennas * d_columns.count,
                  { rx_antennas * d_columns.count, 1 },
                  { rx_antennas * d_columns.count, 1 },
                  batch_fft::direction::inverse),
      d_grid(static_cast<size_t>(pilots.frame().doppler_bins()) * rx_antennas *
             d_columns.count),
      d_blocks(d_grid.size()),
      d_received(pilots.frame().doppler_bins(), 2, rx_antennas * d_columns.count),
      d_residual(d_received.rows(), 2, d_received.lanes())
{
}

bool path_fit::load(const gr_complex* seen)
{
    const int rows = d_received.rows();
    const int lanes = d_received.lanes();
    seen += d_columns.first;
    for (int rx = 0; rx < d_rx_antennas; rx++) {
        for (int row = 0; row < rows; row++, seen += d_pilots.frame().seen_delay_bins()) {
            std::copy_n(
                seen, d_columns.count, &d_grid[row * lanes + rx * d_columns.count]);
        }
    }
    d_energy = 0;
    for (const complex_double value : d_grid) {
        d_energy += std::norm(value);
    }
    if (!(d_energy > 1e-60 && d_energy < 1e30)) {
        return false;
    }
    const auto factor = static_cast<float>(1 / std::sqrt(d_energy * rows));
    scale(d_grid.data(), d_grid.data(), d_grid.size(), factor);
    d_quiet_level = rows * noise_level(d_grid, rows);
    d_to_blocks(d_grid.data(), d_blocks.data());
    split_rows(d_blocks.data(), 1, d_received, 0, rows);
    d_model.weigh({});
    d_geometry = {};
    d_residual_energy = 1;
    assign(d_geometry);
    return true;
}

void path_fit::whiten()
{
    // A column of noise may reach this by chance.
    const double usual = 1.3 * noise_floor();
    std::vector<float> weights(d_columns.count);
    for (int column = 0; column < d_columns.count; column++) {
        double power = 0;
        for (int lane = column; lane < d_residual.lanes(); lane += d_columns.count) {
            for (int block = 0; block < d_residual.rows(); block++) {
                power += std::norm(d_residual.get(block, lane));
            }
        }
        power /= d_residual.rows() * d_rx_antennas;
        weights[column] = static_cast<float>(std::sqrt(usual / std::max(power, usual)));
    }
    for (int block = 0; block < d_received.rows(); block++) {
        for (int lane = 0; lane < d_received.lanes(); lane++) {
            d_received.set(block,
                           lane,
                           d_received.get(block, lane) * weights[lane % d_columns.count]);
        }
    }
    d_model.weigh(std::move(weights));
    fit_gains();
}

double path_fit::free_bins() const
{
    const double fitted =
        (d_pilots.tx_antennas() * d_rx_antennas + 1) * d_geometry.size();
    return std::max(1.0, static_cast<double>(d_grid.size()) - fitted);
}

bool path_fit::leaves_only_noise() const
{
    const double scatter = 6 / std::sqrt(d_grid.size()); // of the quiet level, at most
    return d_residual_energy / free_bins() <= d_quiet_level * (1 + scatter);
}

double path_fit::noise_var() const
{
    return leaves_only_noise() ? d_residual_energy / free_bins() : d_quiet_level;
}

double path_fit::unexplained() const
{
    return std::max(0.0, d_residual_energy - noise_var() * free_bins());
}

double path_fit::noise_floor() const { return std::max(noise_var(), least_noise); }

void path_fit::assign(const dsp::geometry& geometry)
{
    // As if each gain were drawn with the power of a whole antenna pair. This keeps two
    // close paths from growing large and opposite.
    d_ridge = std::max(least_ridge, noise_var() * d_pilots.tx_antennas() * d_rx_antennas);
    d_geometry = geometry;
    fit_gains();
}

//! Correlates each lane with each echo's phases, and then with their slopes by Doppler.
void path_fit::project(const planes& rows, bool with_slopes)
{
    const int echoes = static_cast<int>(d_model.echoes().size());
    const int blocks = rows.rows();
    d_by_echo.shape(with_slopes ? 2 * echoes : echoes, 2, rows.lanes());
    d_weights.resize(static_cast<size_t>(d_by_echo.rows()) * blocks);
    for (int echo = 0; echo < echoes; echo++) {
        const complex_double* phases = d_model.phases(echo);
        const double* angles = d_model.angles(echo);
        for (int block = 0; block < blocks; block++) {
            d_weights[echo * blocks + block] = std::conj(phases[block]);
        }
        // conj(j angle phase)
        for (int block = 0; with_slopes && block < blocks; block++) {
            d_weights[(echoes + echo) * blocks + block] =
                -angles[block] *
                complex_double(phases[block].imag(), phases[block].real());
        }
    }
    multiply(d_weights.data(), rows, d_by_echo);
}

void path_fit::fit_gains()
{
    d_linearised = false;
    d_model.assign(d_geometry);
    project(d_received, /*with_slopes=*/false);
    d_gains.reset(d_model.gram().rows(), d_rx_antennas);
    for (int index = 0; index < d_by_echo.rows(); index++) {
        const echo_model::echo& echo = d_model.echoes()[index];
        for (int rx = 0; rx < d_rx_antennas; rx++) {
            for (int column = echo.first_column; column < echo.end_column; column++) {
                d_gains[echo.atom][rx] +=
                    std::conj(d_model.tap_of(echo, column)[echo_model::itself]) *
                    complex_double(d_by_echo.get(index, rx * d_columns.count + column));
            }
        }
    }
    d_gram.factorise(d_model.gram(), d_ridge);
    d_gram.solve(d_gains);
    subtract_echoes();
    d_cost = d_residual_energy;
    for (int i = 0; i < d_gains.rows() * d_rx_antennas; i++) {
        d_cost += d_ridge * std::norm(d_gains[0][i]);
    }
}

void path_fit::subtract_echoes()
{
    const int echoes = d_by_echo.rows();
    d_by_echo.fill(0);
    for (int index = 0; index < echoes; index++) {
        const echo_model::echo& echo = d_model.echoes()[index];
        for (int rx = 0; rx < d_rx_antennas; rx++) {
            for (int column = echo.first_column; column < echo.end_column; column++) {
                d_by_echo.set(
                    index,
                    rx * d_columns.count + column,
                    gr_complex(-d_gains[echo.atom][rx] *
                               d_model.tap_of(echo, column)[echo_model::itself]));
            }
        }
        for (int block = 0; block < d_residual.rows(); block++) {
            d_weights[block * echoes + index] = d_model.phases(index)[block];
        }
    }
    multiply(d_weights.data(), d_by_echo, d_residual);
    d_residual_energy = 0;
    const int width = d_residual.width();
    for (int block = 0; block < d_residual.rows(); block++) {
        add_scaled(
            d_residual.at(block), d_received.at(block), 1, width, d_residual.lanes());
        d_residual_energy += dsp::energy(d_residual.at(block), width, d_residual.lanes());
    }
}

} // namespace gr::otfs::dsp
