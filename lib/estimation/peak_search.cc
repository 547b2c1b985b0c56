// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/peak_search.h"
#include "channel/route.h"
#include "estimation/noise_level.h"
#include "values/parabola.h"

#include <gnuradio/math.h>

namespace gr::otfs::dsp {
namespace {

constexpr double false_paths = 1e-4; // in a frame
constexpr double side_lobe = 0.15;   // a Dirichlet kernel's are 0.05, and two may add up

// Shares of a path's energy that the model may leave in one cell.
constexpr double pulse_error = 5e-4; // at its Doppler, if it lies midway between samples
constexpr double any_error = 1e-6;

//! What the errors of the model could leave at \p doppler, of all paths but \p except.
double tolerance(const path_fit& fit, double doppler, int except = -1)
{
    const geometry& paths = fit.geometry();
    double sum = any_error;
    for (int atom = 0; atom < fit.gains().rows(); atom++) {
        const int path = atom % paths.size();
        const double apart = std::abs(doppler - paths.doppler(path));
        if (path != except && apart < 1) {
            const double off_grid = std::pow(std::sin(GR_M_PI * paths.delay(path)), 2);
            for (int rx = 0; rx < fit.gains().columns(); rx++) {
                sum += pulse_error * off_grid * (1 - apart) *
                       std::norm(fit.gains()[atom][rx]);
            }
        }
    }
    return sum;
}

} // namespace

peak_search::peak_search(const pilots& pilots, int rx_antennas)
    : d_pilots(pilots),
      d_pairs(pilots.tx_antennas() * rx_antennas),
      d_delays(pilots.delay_reach() + 1),
      d_points(2 * pilots.frame().doppler_bins()),
      d_side(static_cast<int>(2 * doppler_limit(pilots))),
      d_thresholds(false_paths, d_delays * (2 * d_side + 1), d_pairs),
      d_fft(d_points,
            d_pairs * d_delays,
            { 1, d_points },
            { 1, d_points },
            batch_fft::direction::forward),
      d_padded(static_cast<size_t>(d_pairs) * d_delays * d_points),
      d_spectra(d_padded.size()),
      d_leakage(pilots.tx_antennas(), d_delays)
{
    const pilot_columns columns(pilots);
    for (int rx = 0; rx < rx_antennas; rx++) {
        for (const pilots::position& position : pilots.positions()) {
            for (int delay = 0; delay < d_delays; delay++) {
                const route to(pilots.frame(), position.second, delay);
                d_lanes.push_back(to.arrives ? rx * columns.count + to.bin - columns.first
                                             : -1);
            }
        }
    }
}

const gr_complex* peak_search::spectrum(int pair, int delay) const
{
    return &d_spectra[static_cast<size_t>(pair * d_delays + delay) * d_points];
}

//! Where in a spectrum a pilot's cell is. Cells count from the lowest Doppler.
int peak_search::place(int tx, int cell) const
{
    return (2 * d_pilots.positions()[tx].first + cell - d_side + d_points) % d_points;
}

void peak_search::transform(const planes& residual)
{
    const float unitary = 1 / std::sqrt(static_cast<float>(residual.rows()));
    for (size_t i = 0; i < d_lanes.size(); i++) {
        for (int block = 0; d_lanes[i] >= 0 && block < residual.rows(); block++) {
            d_padded[i * d_points + block] = residual.get(block, d_lanes[i]) * unitary;
        }
    }
    d_fft(d_padded.data(), d_spectra.data());
}

/*
 * Taps that outrun the guard carry data into some columns of embedded pilots. That is
 * white along Doppler, so it shows in the rows that no path reaches.
 */
void peak_search::measure_leakage()
{
    const int first = d_pilots.doppler_reach() + 3;
    const int rows = d_points / 2 + 1 - 2 * first;
    if (d_pilots.kind() != pilot_type::embedded || rows < 4) {
        return;
    }
    const int tx_antennas = d_pilots.tx_antennas();
    d_leakage.reset(tx_antennas, d_delays);
    for (int pair = 0; pair < d_pairs; pair++) {
        for (int delay = 0; delay < d_delays; delay++) {
            const gr_complex* bins = spectrum(pair, delay);
            for (int i = 2 * first; i < 2 * (first + rows); i += 2) {
                d_leakage[pair % tx_antennas][delay] +=
                    1.0 * hann_power(bins[i - 2], bins[i], bins[i + 2]) * tx_antennas /
                    (d_pairs * rows);
            }
        }
    }
}

double peak_search::noise_at(const path_fit& fit, int tx, double delay) const
{
    const int column = std::clamp(static_cast<int>(std::lround(delay)), 0, d_delays - 1);
    // Leaked data count twice: they are roughly measured, and alike on all antennas.
    return std::max(fit.noise_floor(),
                    2 * d_leakage[tx][column] - 1.5 * fit.noise_floor());
}

peak_search::peak peak_search::interpolate(int delay, int cell) const
{
    const double* energies = d_energies[delay];
    double shift = 0; // in cells, from a parabola through the magnitudes
    if (cell > 0 && cell < 2 * d_side) {
        shift = vertex(std::sqrt(energies[cell - 1]),
                       std::sqrt(energies[cell]),
                       std::sqrt(energies[cell + 1]));
    }
    double tilt = 0; // the next tap less the one before, over this one
    for (int pair = 0; pair < d_pairs; pair++) {
        const int at = place(pair % d_pilots.tx_antennas(), cell);
        const gr_complex next = delay + 1 < d_delays ? spectrum(pair, delay + 1)[at] : 0;
        const gr_complex before = delay > 0 ? spectrum(pair, delay - 1)[at] : 0;
        tilt += std::real(std::conj(spectrum(pair, delay)[at]) * (next - before)) /
                energies[cell];
    }
    // For the nominal pulse the tilt starts as 1.7 times the offset, and is 1.24 at 0.5.
    const double offset = std::clamp(tilt / (1.7 + 0.6 * std::abs(tilt)), -0.5, 0.5);
    return { delay + offset, (cell + shift - d_side) / 2, energies[cell] };
}

std::vector<peak_search::peak> peak_search::find(const path_fit& fit)
{
    transform(fit.residual());
    measure_leakage();
    const int cells = 2 * d_side + 1;
    d_energies.reset(d_delays, cells);
    matrix<double> sums(d_delays, cells); // these two in noise variances
    matrix<double> strongest(d_delays, cells);
    for (int pair = 0; pair < d_pairs; pair++) {
        const int tx = pair % d_pilots.tx_antennas();
        for (int delay = 0; delay < d_delays; delay++) {
            const double precision = 1 / noise_at(fit, tx, delay);
            const gr_complex* bins = spectrum(pair, delay);
            for (int cell = 0, at = place(tx, 0); cell < cells; cell++) {
                const double energy = std::norm(bins[at]);
                d_energies[delay][cell] += energy;
                sums[delay][cell] += energy * precision;
                strongest[delay][cell] =
                    std::max(strongest[delay][cell], energy * precision);
                at = at + 1 < d_points ? at + 1 : 0;
            }
        }
    }

    std::vector<peak> peaks;
    for (int delay = 0; delay < d_delays; delay++) {
        const double* row = d_energies[delay];
        for (int cell = 0; cell < cells; cell++) {
            if (row[cell] < row[std::max(cell - 1, 0)] ||
                row[cell] < row[std::min(cell + 1, cells - 1)]) {
                continue;
            }
            const double score =
                d_thresholds.score(strongest[delay][cell], sums[delay][cell]);
            if (score > 1 &&
                row[cell] * (1 - 1 / score) > tolerance(fit, (cell - d_side) / 2.0)) {
                peaks.push_back(interpolate(delay, cell));
            }
        }
    }
    std::sort(peaks.begin(), peaks.end(), [](const peak& a, const peak& b) {
        return a.energy > b.energy;
    });
    std::vector<peak> apart;
    for (const peak& next : peaks) {
        const auto is_near = [&next](const peak& other) {
            return std::abs(next.delay - other.delay) < 1.5 &&
                   std::abs(next.doppler - other.doppler) < 0.7;
        };
        if (next.energy > side_lobe * peaks.front().energy &&
            std::none_of(apart.begin(), apart.end(), is_near)) {
            apart.push_back(next);
        }
    }
    return apart;
}

std::vector<double> peak_search::scores(const path_fit& fit) const
{
    const geometry& paths = fit.geometry();
    const matrix<complex_double> inverse = fit.inverse_gram();
    std::vector<double> result;
    for (int path = 0; path < paths.size(); path++) {
        double energy = 0;
        double sum = 0;
        double strongest = 0;
        for (int tx = 0; tx < d_pilots.tx_antennas(); tx++) {
            const int atom = tx * paths.size() + path;
            const double noise = noise_at(fit, tx, paths.delay(path));
            for (int rx = 0; rx < fit.gains().columns(); rx++) {
                const double own =
                    std::norm(fit.gains()[atom][rx]) / inverse[atom][atom].real();
                energy += own;
                sum += own / noise;
                strongest = std::max(strongest, own / noise);
            }
        }
        result.push_back(std::min(d_thresholds.score(strongest, sum),
                                  energy / tolerance(fit, paths.doppler(path), path)));
    }
    return result;
}

double peak_search::needed(const path_fit& fit, int path) const
{
    double noise = 0;
    for (int tx = 0; tx < d_pilots.tx_antennas(); tx++) {
        noise += noise_at(fit, tx, fit.geometry().delay(path)) / d_pilots.tx_antennas();
    }
    return d_thresholds.all_pairs * noise +
           tolerance(fit, fit.geometry().doppler(path), path);
}

} // namespace gr::otfs::dsp
