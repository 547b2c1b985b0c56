// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/embedded_estimator.h"
#include "simd/rows.h"
#include "values/checks.h"
#include "values/turns.h"

#include <gsl/gsl_eigen.h>

namespace gr::otfs::dsp {
namespace {

constexpr double lines_per_bin = 1.5;

//! The eigenvalues of a symmetric matrix, falling, and its eigenvectors as columns.
std::pair<std::vector<double>, std::vector<double>> decompose(std::vector<double> matrix,
                                                              size_t size)
{
    std::vector<double> values(size);
    std::vector<double> vectors(size * size);
    gsl_matrix_view source = gsl_matrix_view_array(matrix.data(), size, size);
    gsl_vector_view value_view = gsl_vector_view_array(values.data(), size);
    gsl_matrix_view vector_view = gsl_matrix_view_array(vectors.data(), size, size);
    gsl_eigen_symmv_workspace* workspace = gsl_eigen_symmv_alloc(size);
    gsl_eigen_symmv(&source.matrix, &value_view.vector, &vector_view.matrix, workspace);
    gsl_eigen_symmv_free(workspace);
    gsl_eigen_symmv_sort(
        &value_view.vector, &vector_view.matrix, GSL_EIGEN_SORT_VAL_DESC);
    return { std::move(values), std::move(vectors) };
}

} // namespace

embedded_estimator::embedded_estimator(otfs::pilots pilots, int rx_antennas)
    : d_pilots(std::move(pilots)),
      d_rx_antennas(rx_antennas),
      d_columns(rx_antennas * d_pilots.tx_antennas() * (d_pilots.delay_reach() + 1))
{
    const frame& frame = d_pilots.frame();
    const double widest = d_pilots.max_doppler();
    const int side =
        static_cast<int>(std::ceil(lines_per_bin * widest / frame.doppler_resolution()));
    // Even a narrow band needs a few lines, to tell a slow turn from none.
    const int lines = widest == 0 ? 1 : 2 * std::max(side, 2) + 1;
    in_range("delay bins x Doppler lines within max_delay and max_doppler",
             lines * (d_pilots.delay_reach() + 1),
             1,
             limits::paths);
    for (int line = 0; line < lines; line++) {
        d_lines.push_back(lines == 1 ? 0 : widest * (2.0 * line / (lines - 1) - 1));
        for (const auto& position : d_pilots.positions()) {
            for (int tap = 0; tap <= d_pilots.delay_reach(); tap++) {
                const int time =
                    frame.pulse() == pulse_type::ideal ? -tap : position.second;
                d_phases.emplace_back(
                    phasor(-d_lines.back() * time / frame.sample_rate()));
            }
        }
    }
    design();
    d_received.shape(frame.doppler_bins(), 2, d_columns);
    d_coefficients.shape(d_eigenvalues.size(), 2, d_columns);
    d_gains.shape(d_lines.size(), 2, d_columns);
}

void embedded_estimator::design()
{
    const int blocks = d_pilots.frame().doppler_bins();
    const double block_time =
        d_pilots.frame().block_len() / d_pilots.frame().sample_rate();
    const auto lines = static_cast<double>(d_lines.size());

    // The covariance over the blocks of a tap of power 1 that has equal power on each
    // line.
    std::vector<double> correlation(blocks);
    for (int lag = 0; lag < blocks; lag++) {
        for (const double doppler : d_lines) {
            correlation[lag] += phasor(doppler * block_time * lag).real() / lines;
        }
    }
    std::vector<double> covariance;
    for (int a = 0; a < blocks; a++) {
        for (int b = 0; b < blocks; b++) {
            covariance.push_back(correlation[std::abs(a - b)]);
        }
    }
    const auto decomposition = decompose(std::move(covariance), blocks);
    const std::vector<double>& values = decomposition.first;
    const int most = blocks - std::max(1, blocks / 8); // the rest measures the noise
    for (int i = 0; i < most && values[i] > 1e-6; i++) {
        d_eigenvalues.push_back(values[i]);
        d_strong += static_cast<int>(values[i] > 0.3 * values[0]);
    }

    // The spectrum of a sequence at so many turns a block.
    const auto spectrum = [&](size_t sequence, double turns) {
        const std::complex<double> step = phasor(turns);
        std::complex<double> sum = 0;
        for (int block = blocks - 1; block >= 0; block--) {
            sum = sum * step +
                  decomposition.second[size_t{ 1 } * block * blocks + sequence];
        }
        return sum;
    };
    for (size_t sequence = 0; sequence < d_eigenvalues.size(); sequence++) {
        for (int bin = 0; bin < blocks; bin++) {
            d_analysis.emplace_back(spectrum(sequence, 1.0 * bin / blocks) /
                                    std::sqrt(blocks));
        }
    }
    for (const double doppler : d_lines) {
        for (size_t sequence = 0; sequence < d_eigenvalues.size(); sequence++) {
            d_synthesis.emplace_back(spectrum(sequence, -doppler * block_time) / lines);
        }
    }
}

//! Finds the coefficients, and returns the variance of what they leave in each bin.
double embedded_estimator::project(const gr_complex* seen)
{
    const frame& frame = d_pilots.frame();
    const int blocks = frame.doppler_bins();
    const int count = d_columns / d_rx_antennas; // the pilots' responses lie side by side
    seen += d_pilots.positions().front().second;
    for (int rx = 0; rx < d_rx_antennas; rx++) {
        for (int bin = 0; bin < blocks; bin++, seen += frame.seen_delay_bins()) {
            split(seen,
                  d_received.at(bin) + ptrdiff_t{ rx } * count,
                  d_received.width(),
                  count);
        }
    }
    multiply(d_analysis.data(), d_received, d_coefficients);

    const auto total = [this](const planes& rows) {
        double sum = 0;
        for (int row = 0; row < rows.rows(); row++) {
            sum += energy(rows.at(row), rows.width(), d_columns);
        }
        return sum;
    };
    const double all = total(d_received);
    const double left = std::max(all - total(d_coefficients), 2e-7 * all);
    return all < 1e30 ? left / (d_columns * (blocks - d_coefficients.rows())) : 0;
}

//! Applies one tap's Wiener weights. Returns its error variance, or 0 if it is only
//! noise.
double embedded_estimator::shrink(int column, double noise_var)
{
    double received = 0;
    double expected = 0;
    for (int i = 0; i < d_strong; i++) {
        received += std::norm(d_coefficients.get(i, column));
        expected += d_eigenvalues[i];
    }
    const bool stands_out = received > (d_strong + std::sqrt(d_strong)) * noise_var;
    const double power = stands_out ? (received - d_strong * noise_var) / expected : 0;

    // In a block, the pilot's impulse has this amplitude.
    const int blocks = d_pilots.frame().doppler_bins();
    const double impulse = d_pilots.amplitude() / std::sqrt(blocks);
    double error = 0;
    for (int i = 0; i < d_coefficients.rows(); i++) {
        const double weight = power / (power * d_eigenvalues[i] + noise_var);
        d_coefficients.set(i,
                           column,
                           d_coefficients.get(i, column) *
                               static_cast<float>(weight / impulse));
        error += weight * d_eigenvalues[i] * noise_var;
    }
    return error / (blocks * impulse * impulse);
}

paths embedded_estimator::comb(const std::vector<int>& taps) const
{
    const int reach = d_pilots.delay_reach() + 1;
    const int tx_antennas = d_pilots.tx_antennas();
    const size_t count = d_lines.size() * taps.size();
    std::vector<double> delays(count);
    std::vector<double> dopplers(count);
    std::vector<gr_complex> gains(count * tx_antennas * d_rx_antennas);
    size_t path = 0;
    for (size_t line = 0; line < d_lines.size(); line++) {
        for (const int tap : taps) {
            delays[path] = tap * d_pilots.frame().delay_resolution();
            dopplers[path] = d_lines[line];
            for (int pair = 0; pair < tx_antennas * d_rx_antennas; pair++) {
                gains[pair * count + path] =
                    d_gains.get(line, pair * reach + tap) *
                    d_phases[(line * tx_antennas + pair % tx_antennas) * reach + tap];
            }
            path++;
        }
    }
    return { std::move(delays),
             std::move(dopplers),
             std::move(gains),
             tx_antennas,
             d_rx_antennas };
}

channel_estimate embedded_estimator::estimate(const gr_complex* seen)
{
    const double noise_var = project(seen);
    if (!(noise_var > 0)) {
        return { comb({}), 0, 0 };
    }
    const int reach = d_pilots.delay_reach() + 1;
    std::vector<int> taps;
    double error = 0;
    for (int tap = 0; tap < reach; tap++) {
        double tap_error = 0;
        for (int column = tap; column < d_columns; column += reach) {
            tap_error += shrink(column, noise_var);
        }
        if (tap_error > 0) {
            taps.push_back(tap);
        }
        error += tap_error;
    }
    multiply(d_synthesis.data(), d_coefficients, d_gains);
    return { comb(taps),
             static_cast<float>(noise_var),
             static_cast<float>(error / d_rx_antennas) };
}

} // namespace gr::otfs::dsp
