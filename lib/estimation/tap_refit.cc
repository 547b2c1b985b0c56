// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/tap_refit.h"
#include "detection/alphabet.h"
#include "estimation/eigensystem.h"
#include "simd/rows.h"
#include "values/turns.h"

#include <gnuradio/math.h>

#include <numeric>

namespace gr::otfs::dsp {

tap_refit::tap_refit(const frame_format& format, const tap_estimator& estimator)
    : d_format(format),
      d_estimator(estimator),
      d_scale(alphabet(format.constellation()).scale),
      d_all_taps(estimator.comb().taps()),
      d_transform(format.frame(), format.data_bins()),
      d_residual(format)
{
    std::iota(d_all_taps.begin(), d_all_taps.end(), 0);
    const doppler_comb& comb = estimator.comb();
    const frame& frame = format.frame();
    const int lines = comb.lines();
    // The mean over the frame of one line times another's conjugate.
    std::vector<double> gram;
    for (int a = 0; a < lines; a++) {
        for (int b = 0; b < lines; b++) {
            const double angle = GR_M_PI * (comb.frequency(a) - comb.frequency(b)) *
                                 frame.doppler_bins() * frame.block_len();
            gram.push_back(a == b ? 1 : std::sin(angle) / angle);
        }
    }
    const eigensystem basis(std::move(gram), lines);
    d_strong = basis.strong();
    const int kept = basis.rank();
    for (int i = 0; i < kept; i++) {
        d_eigenvalues.push_back(basis.values[i]);
        for (int line = 0; line < lines; line++) {
            d_analysis.emplace_back(basis.vector(line, i));
        }
    }

    const std::vector<int>& instants = estimator.reader().instants();
    d_to_instants.resize(instants.size() * lines);
    for (int line = 0; line < lines; line++) {
        for (size_t i = 0; i < d_eigenvalues.size(); i++) {
            d_synthesis.emplace_back(basis.vector(line, i));
        }
        for (size_t i = 0; i < instants.size(); i++) {
            d_to_instants[i * lines + line] = gr_complex(
                phasor(comb.frequency(line) * instants[i] * frame.block_len()));
            d_to_lines.push_back(std::conj(d_to_instants[i * lines + line]));
        }
    }
}

//! Makes the expected blocks of samples. Returns the mean variance of a sent sample.
double tap_refit::modulate(const moment_rows& symbols)
{
    const frame& frame = d_format.frame();
    const int bins = d_format.data_bins();
    d_sent.shape(symbols.rows(), 2, symbols.lanes());
    const std::optional<pilots>& layout = d_format.pilots();
    double variance = 0;
    d_energy = 0;
    for (int row = 0; row < symbols.rows(); row++) {
        scale(reinterpret_cast<const gr_complex*>(symbols.mean(row)),
              reinterpret_cast<gr_complex*>(d_sent.at(row)),
              symbols.width(),
              d_scale);
        variance += sum(symbols.variance(row), symbols.lanes());
        for (int lane = 0; layout && d_format.scatters_pilots() && lane < symbols.lanes();
             lane++) {
            if (!layout->holds_data(lane, row % bins)) {
                d_sent.set(row,
                           lane,
                           d_format.pilot_grids()[row / bins * frame.grid_size() +
                                                  lane * bins + row % bins]);
                variance -= symbols.variance(row)[lane];
            }
        }
        d_energy += energy(d_sent.at(row), d_sent.width(), d_sent.lanes()) /
                    static_cast<float>(d_format.tx_antennas());
    }
    for (int row = 0; row < symbols.rows(); row += bins) {
        d_transform.to_blocks(d_sent, d_sent, row);
    }
    return std::max(variance, 0.0) * d_scale * d_scale / symbols.rows() / symbols.lanes();
}

//! Starts z with what the estimate leaves of the soundings.
void tap_refit::correlate_pilots(const tap_estimate& estimate)
{
    const int columns = estimate.gains.lanes();
    d_correlations.shape(estimate.gains.rows(), 2, columns);
    d_estimator.to_sounding_times(estimate.gains, d_correlations);
    d_soundings.shape(estimate.soundings.rows(), 2, columns);
    multiply(d_to_instants.data(), d_correlations, d_soundings);
    std::transform(estimate.soundings.at(0),
                   estimate.soundings.at(0) + d_soundings.floats(),
                   d_soundings.at(0),
                   d_soundings.at(0),
                   std::minus<>());
    multiply(d_to_lines.data(), d_soundings, d_correlations);
    d_estimator.from_sounding_times(d_correlations, d_correlations);
}

/*
 * Updates one tap, and adds up its powers. Returns whether it stands out.
 * \param information J, which like z is in units of one sounding
 * \param noise of one sounding
 */
bool tap_refit::update(int column,
                       double information,
                       double noise,
                       tap_estimate::antenna& own)
{
    const double lines = d_estimator.comb().lines();
    double energy = 0;
    double gain = 0;
    for (int i = 0; i < d_steps.rows(); i++) {
        const double weight = information * d_eigenvalues[i];
        d_steps.set(i,
                    column,
                    static_cast<float>(weight) * d_coefficients.get(i, column) +
                        d_steps.get(i, column));
        if (i < d_strong) {
            energy += std::norm(gr_complexd(d_steps.get(i, column))) / weight;
            gain += weight / lines;
        }
    }
    const double power =
        noise > 0 ? tap_power(energy, d_strong, d_strong * noise, gain) : 0;
    for (int i = 0; i < d_steps.rows(); i++) {
        const double weight =
            power > 0 ? power / (power * information * d_eigenvalues[i] + lines * noise)
                      : 0;
        d_coefficients.set(i,
                           column,
                           power > 0 ? d_steps.get(i, column) * static_cast<float>(weight)
                                     : 0);
        own.error += weight * d_eigenvalues[i] * noise;
    }
    own.signal += power;
    return power > 0;
}

void tap_refit::refit(observation& seen,
                      const moment_rows& symbols,
                      float distortion,
                      tap_estimate& estimate)
{
    const doppler_comb& comb = d_estimator.comb();
    const double variance = modulate(symbols);
    comb.to_curves(estimate.gains, d_all_taps, {}, d_curves);
    d_residual.compute(seen.blocks(), d_sent, d_curves);
    d_residual.follow_phase(seen.edit_blocks());

    std::vector<float> weights; // of a data sample, beside a sounding
    for (const tap_estimate::antenna& own : estimate.antennas) {
        // The residual shows how wrong the symbols are better than their variances do.
        const double expected = distortion * own.noise + variance * own.signal;
        const double noise =
            std::max(d_residual.power(static_cast<int>(weights.size())), 0.3 * expected);
        weights.push_back(
            static_cast<float>(noise > 0 ? distortion * own.sounding_noise / noise : 0));
    }
    correlate_pilots(estimate);
    d_residual.correlate(d_sent, d_curves, weights, d_nodes);
    comb.add_adjoint(d_nodes, d_correlations);

    const int columns = estimate.gains.lanes();
    for (planes* rows : { &d_coefficients, &d_steps }) {
        rows->shape(d_eigenvalues.size(), 2, columns);
    }
    multiply(d_analysis.data(), estimate.gains, d_coefficients);
    multiply(d_analysis.data(), d_correlations, d_steps);
    estimate.modes.to_modes(d_coefficients);
    estimate.modes.to_modes(d_steps);
    for (tap_estimate::antenna& own : estimate.antennas) {
        own.signal = own.error = 0;
    }
    estimate.delays.clear();
    for (const int tap : d_all_taps) {
        bool stands_out = false;
        for (int column = tap; column < columns; column += comb.taps()) {
            const int rx = column / (columns / estimate.rx_antennas());
            tap_estimate::antenna& own = estimate.antennas[rx];
            stands_out |= update(column,
                                 estimate.soundings.rows() + weights[rx] * d_energy,
                                 distortion * own.sounding_noise,
                                 own);
        }
        if (stands_out || !estimate.modes.are_taps()) {
            estimate.delays.push_back(tap);
        }
    }
    estimate.modes.to_taps(d_coefficients);
    multiply(d_synthesis.data(), d_coefficients, estimate.gains);
}

} // namespace gr::otfs::dsp
