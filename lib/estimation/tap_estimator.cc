// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/tap_estimator.h"
#include "estimation/eigensystem.h"
#include "simd/rows.h"
#include "values/turns.h"

#include <gnuradio/math.h>

#include <numeric>

namespace gr::otfs::dsp {
namespace {

constexpr double rounding_share = 2e-7;   // of an energy, in single precision
constexpr double least_noise_share = 0.2; // of what the pilots measure

} // namespace

tap_estimator::tap_estimator(const pilots& pilots, estimation_options options)
    : d_pilots(pilots),
      d_learns_modes(options.learns_modes),
      d_comb(pilots),
      d_reader(pilots, options.closed)
{
    for (int line = 0; line < d_comb.lines(); line++) {
        for (int tx = 0; tx < pilots.tx_antennas(); tx++) {
            for (int tap = 0; tap < d_comb.taps(); tap++) {
                d_phases.emplace_back(d_comb.phase(line, d_reader.offset(tx, tap)));
            }
        }
    }
    design();
}

void tap_estimator::design()
{
    const std::vector<int>& instants = d_reader.instants();
    const int count = static_cast<int>(instants.size());
    const double lines = d_comb.lines();
    std::vector<std::complex<double>> phasors; // [line][block]
    const size_t blocks = instants.back() + 1;
    // Over the blocks, of a tap of power 1 that has equal power on each line.
    std::vector<double> correlation(blocks);
    for (int line = 0; line < d_comb.lines(); line++) {
        const std::complex<double> step =
            phasor(d_comb.frequency(line) * d_pilots.frame().block_len());
        for (size_t lag = 0; lag < blocks; lag++) {
            phasors.push_back(lag == 0 ? 1 : phasors.back() * step);
            correlation[lag] += phasors.back().real() / lines;
        }
    }
    std::vector<double> covariance;
    for (const int a : instants) {
        for (const int b : instants) {
            covariance.push_back(correlation[std::abs(a - b)]);
        }
    }
    const eigensystem sequences(std::move(covariance), count);
    // Something must be left over, to measure the noise.
    const int most = d_reader.spare_values() > 0 ? count : count - std::max(1, count / 8);
    const int kept = std::min(most, sequences.rank());
    d_strong = std::min(kept, sequences.strong());
    for (int i = 0; i < kept; i++) {
        d_eigenvalues.push_back(sequences.values[i]);
        for (int instant = 0; instant < count; instant++) {
            d_analysis.emplace_back(sequences.vector(instant, i));
        }
    }
    for (int line = 0; line < d_comb.lines(); line++) {
        for (size_t i = 0; i < d_eigenvalues.size(); i++) {
            std::complex<double> sum = 0;
            for (int instant = 0; instant < count; instant++) {
                sum += sequences.vector(instant, i) *
                       std::conj(phasors[line * blocks + instants[instant]]);
            }
            d_synthesis.emplace_back(sum / lines);
        }
    }
}

//! The variance of what the sequences leave of some columns, or 0 if they cannot be used.
double tap_estimator::sounding_noise(const planes& soundings,
                                     int first,
                                     int count,
                                     double spare) const
{
    const auto total = [=](const planes& rows) {
        double sum = 0;
        for (int row = 0; row < rows.rows(); row++) {
            for (int column = first; column < first + count; column++) {
                sum += std::norm(gr_complexd(rows.get(row, column)));
            }
        }
        return sum;
    };
    const double all = total(soundings) + spare;
    const double left = std::max(all - total(d_coefficients), rounding_share * all);
    const int values =
        count * (soundings.rows() - d_coefficients.rows()) + d_reader.spare_values();
    return all < 1e30 && all > 1e-60 ? left / values : 0;
}

//! Applies a tap's Wiener weights, and adds up its powers. Returns whether it stands out.
bool tap_estimator::shrink(int column, tap_estimate::antenna& own)
{
    const double noise = own.sounding_noise;
    double energy = 0;
    for (int i = 0; i < d_strong; i++) {
        energy += std::norm(gr_complexd(d_coefficients.get(i, column)));
    }
    const double gain =
        std::accumulate(d_eigenvalues.begin(), d_eigenvalues.begin() + d_strong, 0.0);
    const double power =
        noise > 0 ? tap_power(energy, d_strong, d_strong * noise, gain) : 0;
    for (int i = 0; i < d_coefficients.rows(); i++) {
        // The synthesis supplies the eigenvalue in the weight's numerator.
        const double weight = power > 0 ? power / (power * d_eigenvalues[i] + noise) : 0;
        d_coefficients.set(
            i,
            column,
            power > 0 ? d_coefficients.get(i, column) * static_cast<float>(weight) : 0);
        own.error += weight * d_eigenvalues[i] * noise /
                     static_cast<double>(d_reader.instants().size());
    }
    own.signal += power;
    return power > 0;
}

/*
 * Scattered pilots suffer interference from the subcarriers beside them, which the
 * equalisers know of. Over M samples, a tap that changes by h' a sample leaks the power
 *
 *     |h'|^2 M^2 / 12
 *
 * Taking that out of the noise leaves a difference of two estimates, so some is always
 * kept.
 */
void tap_estimator::remove_interference(tap_estimate& found) const
{
    const int count = found.gains.lanes() / found.rx_antennas();
    const frame& frame = d_pilots.frame();
    constexpr int instants = 8;
    for (int instant = 0; instant < instants; instant++) {
        const double time =
            (instant + 0.5) / instants * frame.doppler_bins() * frame.block_len();
        std::vector<gr_complexd> slopes(found.gains.lanes());
        for (int line = 0; line < d_comb.lines(); line++) {
            const gr_complexd factor =
                2 * GR_M_PI * d_comb.frequency(line) * d_comb.phase(line, time);
            for (int column = 0; column < found.gains.lanes(); column++) {
                slopes[column] += factor * gr_complexd(found.gains.get(line, column));
            }
        }
        for (int column = 0; column < found.gains.lanes(); column++) {
            found.antennas[column / count].noise -= std::norm(slopes[column]) *
                                                    std::pow(frame.delay_bins(), 2) / 12 /
                                                    instants;
        }
    }
    for (tap_estimate::antenna& own : found.antennas) {
        own.noise = std::max(own.noise,
                             least_noise_share * own.sounding_noise * d_reader.energy());
    }
}

void tap_estimator::shift_phases(const planes& in, bool back, planes& out) const
{
    const int count = d_pilots.tx_antennas() * d_comb.taps();
    for (int line = 0; line < in.rows(); line++) {
        for (int first = 0; first < in.lanes(); first += count) {
            for (int i = 0; i < count; i++) {
                const gr_complex phase = d_phases[line * count + i];
                out.set(line,
                        first + i,
                        in.get(line, first + i) * (back ? std::conj(phase) : phase));
            }
        }
    }
}

void tap_estimator::to_sounding_times(const planes& in, planes& out) const
{
    shift_phases(in, /*back=*/false, out);
}

void tap_estimator::from_sounding_times(const planes& in, planes& out) const
{
    shift_phases(in, /*back=*/true, out);
}

void tap_estimator::estimate(observation& seen,
                             span<const gr_complex> closing,
                             tap_estimate& found)
{
    const std::vector<double> spare = d_reader.read(seen, closing, found.soundings);
    const int columns = found.soundings.lanes();
    const int count = columns / seen.rx_antennas();
    d_coefficients.shape(d_eigenvalues.size(), 2, columns);
    multiply(d_analysis.data(), found.soundings, d_coefficients);

    found.comb = &d_comb;
    found.antennas.assign(seen.rx_antennas(), {});
    std::vector<double> noise_vars;
    for (int rx = 0; rx < seen.rx_antennas(); rx++) {
        tap_estimate::antenna& own = found.antennas[rx];
        own.sounding_noise =
            sounding_noise(found.soundings, rx * count, count, spare[rx]);
        own.noise = own.sounding_noise * d_reader.energy();
        noise_vars.push_back(own.sounding_noise);
    }
    found.modes.forget();
    if (d_learns_modes) {
        found.modes.learn(d_coefficients, d_strong, d_comb.taps(), noise_vars);
    }
    found.modes.to_modes(d_coefficients);
    found.delays.clear();
    for (int tap = 0; tap < d_comb.taps(); tap++) {
        bool stands_out = false;
        for (int column = tap; column < columns; column += d_comb.taps()) {
            stands_out |= shrink(column, found.antennas[column / count]);
        }
        if (stands_out || !found.modes.are_taps()) {
            found.delays.push_back(tap);
        }
    }
    found.modes.to_taps(d_coefficients);

    found.gains.shape(d_comb.lines(), 2, columns);
    multiply(d_synthesis.data(), d_coefficients, found.gains);
    from_sounding_times(found.gains, found.gains);
    if (d_pilots.kind() == pilot_type::scattered) {
        remove_interference(found);
    }
}

} // namespace gr::otfs::dsp
