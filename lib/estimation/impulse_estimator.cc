// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/impulse_estimator.h"
#include "channel/route.h"
#include "values/checks.h"
#include "values/turns.h"

#include <gsl/gsl_cdf.h>

namespace gr::otfs::dsp {
namespace {

constexpr double false_paths = 0.02; // in a frame, from each of the two thresholds
constexpr size_t fewest_quiet_bins = 16;

//! Finite, and small enough to be squared.
bool is_usable(gr_complex value) { return std::norm(value) < 1e24F; }

} // namespace

std::optional<int> response_bin(const pilots& pilots, int tx, int doppler, int delay)
{
    const frame& frame = pilots.frame();
    const auto [row, column] = pilots.positions()[tx];
    const route to(frame, column, delay);
    if (!to.arrives) {
        return std::nullopt;
    }
    const int rows = frame.doppler_bins();
    return (row + doppler + rows) % rows * frame.seen_delay_bins() + to.bin;
}

impulse_estimator::impulse_estimator(otfs::pilots pilots, int rx_antennas)
    : d_pilots(std::move(pilots)), d_rx_antennas(rx_antennas)
{
    const int reach = d_pilots.doppler_reach();
    const int bins = (2 * reach + 1) * (d_pilots.delay_reach() + 1);
    const int pairs = d_pilots.tx_antennas() * rx_antennas;
    d_pair_threshold = std::log(bins * pairs / false_paths);
    d_sum_threshold = gsl_cdf_gamma_Qinv(false_paths / bins, pairs, 1);

    std::vector<bool> reached(d_pilots.frame().seen_size());
    for (int tx = 0; tx < d_pilots.tx_antennas(); tx++) {
        for (int doppler = -reach; doppler <= reach; doppler++) {
            for (int delay = 0; delay <= d_pilots.delay_reach(); delay++) {
                if (const auto bin = response_bin(d_pilots, tx, doppler, delay)) {
                    reached[*bin] = true;
                }
            }
        }
    }
    for (int bin = 0; bin < d_pilots.frame().seen_size(); bin++) {
        if (!reached[bin]) {
            d_quiet_bins.push_back(bin);
        }
    }
}

double impulse_estimator::measure_noise(const gr_complex* seen)
{
    const size_t size = d_pilots.frame().seen_size();
    const auto power = [](gr_complex value) {
        return std::norm(std::complex<double>(value));
    };
    if (d_quiet_bins.size() >= fewest_quiet_bins) {
        double sum = 0;
        for (int rx = 0; rx < d_rx_antennas; rx++) {
            for (const int bin : d_quiet_bins) {
                sum += power(seen[rx * size + bin]);
            }
        }
        return sum / static_cast<double>(d_quiet_bins.size() * d_rx_antennas);
    }
    // The responses fill the grid. Paths are sparse, so the median bin is still noise.
    std::vector<double> powers(size * d_rx_antennas);
    std::transform(seen, seen + powers.size(), powers.begin(), power);
    const auto median = powers.begin() + static_cast<ptrdiff_t>((powers.size() - 1) / 2);
    std::nth_element(powers.begin(), median, powers.end());
    return *median / std::log(2);
}

//! The phase that a path of gain 1 gives the pilot.
gr_complex impulse_estimator::pilot_phase(int tx, int doppler, int delay) const
{
    const frame& frame = d_pilots.frame();
    const auto [row, column] = d_pilots.positions()[tx];
    const route to(frame, column, delay);
    const double time = (frame.pulse() == pulse_type::ideal ? 0 : to.bin) - delay;
    const double blocks = doppler * time / frame.block_len() - row * to.blocks_later;
    return gr_complex(phasor(blocks / frame.doppler_bins()));
}

channel_estimate impulse_estimator::estimate(const gr_complex* seen)
{
    const frame& frame = d_pilots.frame();
    const int tx_antennas = d_pilots.tx_antennas();
    const int pairs = tx_antennas * d_rx_antennas;
    const size_t seen_size = static_cast<size_t>(frame.seen_size()) * d_rx_antennas;
    if (!std::all_of(seen, seen + seen_size, is_usable)) {
        return { { {}, {}, {}, tx_antennas, d_rx_antennas }, 0, 0 };
    }
    const double noise_var = measure_noise(seen);
    const double gain_var = noise_var / std::pow(d_pilots.amplitude(), 2);

    const std::vector<gr_complex> response =
        pilot_response(d_pilots, d_rx_antennas, seen);
    const size_t bins = response.size() / pairs;
    double peak = 0;
    for (const gr_complex value : response) {
        peak = std::max<double>(peak, std::norm(value));
    }
    const double floor = std::max(gain_var, 1e-10 * peak); // without noise, the rounding

    std::vector<int> found;
    for (size_t bin = 0; bin < bins && found.size() < limits::paths; bin++) {
        double sum = 0;
        double strongest = 0;
        for (int pair = 0; pair < pairs; pair++) {
            const double power = std::norm(response[pair * bins + bin]);
            sum += power;
            strongest = std::max(strongest, power);
        }
        if (strongest > d_pair_threshold * floor || sum > d_sum_threshold * floor) {
            found.push_back(static_cast<int>(bin));
        }
    }

    std::vector<double> delays;
    std::vector<double> dopplers;
    std::vector<gr_complex> gains(found.size() * pairs);
    for (size_t path = 0; path < found.size(); path++) {
        const int delay = found[path] % (d_pilots.delay_reach() + 1);
        const int doppler =
            found[path] / (d_pilots.delay_reach() + 1) - d_pilots.doppler_reach();
        delays.push_back(delay * frame.delay_resolution());
        dopplers.push_back(doppler * frame.doppler_resolution());
        for (int pair = 0; pair < pairs; pair++) {
            gains[pair * found.size() + path] =
                response[pair * bins + found[path]] *
                std::conj(pilot_phase(pair % tx_antennas, doppler, delay));
        }
    }
    return { { std::move(delays),
               std::move(dopplers),
               std::move(gains),
               tx_antennas,
               d_rx_antennas },
             static_cast<float>(noise_var),
             static_cast<float>(gain_var * tx_antennas *
                                static_cast<double>(found.size())) };
}

} // namespace gr::otfs::dsp
