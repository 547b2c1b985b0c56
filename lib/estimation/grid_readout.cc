// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/grid_readout.h"
#include "channel/route.h"
#include "estimation/dense.h"
#include "values/checks.h"
#include "values/turns.h"

namespace gr::otfs::dsp {
namespace {

constexpr double false_paths = 0.02; // in a frame, from each of the two thresholds
constexpr size_t fewest_quiet_bins = 16;

//! A score test of a small offset, from the bins into which it would leak.
struct offset_test {
    //! \param slope what an offset of 1 would put in the bin, to first order
    void add(complex_double slope, complex_double bin)
    {
        correlation += std::real(std::conj(slope) * bin);
        information += std::norm(slope);
    }
    void add(const offset_test& other)
    {
        correlation += other.correlation;
        information += other.information;
    }
    bool finds_offset(double noise_var) const
    {
        return 2 * correlation * correlation >
               significant_offset * information * noise_var;
    }

    double correlation = 0;
    double information = 0;
};

//! Where in a demodulated grid a path, given in bins, puts an antenna's pilot.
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

} // namespace

bool are_usable(span<const gr_complex> bins)
{
    return std::all_of(
        bins.begin(), bins.end(), [](gr_complex bin) { return std::norm(bin) < 1e24F; });
}

grid_readout::grid_readout(otfs::pilots pilots, int rx_antennas, bool plain)
    : d_pilots(std::move(pilots)),
      d_rx_antennas(rx_antennas),
      d_plain(plain),
      d_bins((2 * d_pilots.doppler_reach() + 1) * (d_pilots.delay_reach() + 1)),
      d_thresholds(false_paths, d_bins, d_pilots.tx_antennas() * rx_antennas),
      d_leakage(d_pilots.frame().doppler_bins())
{
    if (plain) {
        in_range("for the plain readout, the bins within max_delay and max_doppler",
                 d_bins,
                 1,
                 limits::paths);
    }
    // The slope of the Dirichlet kernel at its zeros.
    const int rows = d_pilots.frame().doppler_bins();
    for (int row = 1; row < rows; row++) {
        d_leakage[row] =
            complex_double(0, 2 * GR_M_PI / rows) / (phasor(-1.0 * row / rows) - 1.0);
    }

    const int reach = d_pilots.doppler_reach();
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

double grid_readout::measure_noise(const gr_complex* seen)
{
    const size_t size = d_pilots.frame().seen_size();
    const auto power = [](gr_complex value) {
        return std::norm(std::complex<double>(value));
    };
    if (d_quiet_bins.size() >= fewest_quiet_bins) {
        double sum = 0;
        double loudest = 0;
        for (int rx = 0; rx < d_rx_antennas; rx++) {
            for (const int bin : d_quiet_bins) {
                sum += power(seen[rx * size + bin]);
                loudest = std::max(loudest, power(seen[rx * size + bin]));
            }
        }
        d_loudest_quiet_bin = loudest;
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
gr_complex grid_readout::pilot_phase(int tx, int doppler, int delay) const
{
    const frame& frame = d_pilots.frame();
    const auto [row, column] = d_pilots.positions()[tx];
    const route to(frame, column, delay);
    const double time = (frame.pulse() == pulse_type::ideal ? 0 : to.bin) - delay;
    const double blocks = doppler * time / frame.block_len() - row * to.blocks_later;
    return gr_complex(phasor(blocks / frame.doppler_bins()));
}

channel_estimate grid_readout::estimate(const gr_complex* seen)
{
    const frame& frame = d_pilots.frame();
    const int tx_antennas = d_pilots.tx_antennas();
    const int pairs = tx_antennas * d_rx_antennas;
    const size_t seen_size = static_cast<size_t>(frame.seen_size()) * d_rx_antennas;
    d_found.clear();
    d_loudest_quiet_bin = 0;
    if (!are_usable({ seen, seen_size })) {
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
    d_floor = floor * std::pow(d_pilots.amplitude(), 2);

    std::vector<int> found;
    for (size_t bin = 0; bin < bins && found.size() < limits::paths; bin++) {
        double sum = 0;
        double strongest = 0;
        for (int pair = 0; pair < pairs; pair++) {
            const double power = std::norm(response[pair * bins + bin]);
            sum += power;
            strongest = std::max(strongest, power);
        }
        if (d_plain ? peak > 0 : d_thresholds.score(strongest, sum) > floor) {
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
        d_found.push_back({ doppler, delay });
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

std::vector<bool> grid_readout::occupied_bins() const
{
    std::vector<bool> occupied(d_pilots.frame().seen_size());
    for (const auto [doppler, delay] : d_found) {
        for (int tx = 0; tx < d_pilots.tx_antennas(); tx++) {
            if (const auto bin = response_bin(d_pilots, tx, doppler, delay)) {
                occupied[*bin] = true;
            }
        }
    }
    return occupied;
}

grid_readout::verdict grid_readout::judge(const gr_complex* seen) const
{
    const int size = d_pilots.frame().seen_size();
    const int rows = d_pilots.frame().doppler_bins();
    const int columns = d_pilots.frame().seen_delay_bins();
    const std::vector<bool> occupied = occupied_bins();
    verdict result;
    // Noise passes this once in 10,000 frames.
    result.on_grid =
        d_loudest_quiet_bin <= std::log(1e4 * size * d_rx_antennas) * d_floor;

    offset_test all_dopplers;
    offset_test all_delays;
    for (size_t path = 0; result.on_grid && path < d_found.size(); path++) {
        const auto [doppler, delay] = d_found[path];
        offset_test of_doppler;
        offset_test of_delay;
        for (int tx = 0; tx < d_pilots.tx_antennas(); tx++) {
            const auto bin = response_bin(d_pilots, tx, doppler, delay);
            if (!bin) {
                continue;
            }
            const auto probe = [&](offset_test& test, int other, gr_complex slope) {
                for (int rx = 0; !occupied[other] && rx < d_rx_antennas; rx++) {
                    test.add(slope * seen[rx * size + *bin], seen[rx * size + other]);
                }
                return occupied[other];
            };
            for (int row = 1; row < rows; row++) {
                const int other = *bin + row * columns;
                const bool taken = probe(
                    of_doppler, other < size ? other : other - size, d_leakage[row]);
                result.adjacent |= taken && (row == 1 || row == rows - 1);
            }
            const gr_complex back = std::conj(pilot_phase(tx, doppler, delay));
            for (const int side : { -1, 1 }) {
                if (const auto other =
                        response_bin(d_pilots, tx, doppler, delay + side)) {
                    const gr_complex phase =
                        back * pilot_phase(tx, doppler, delay + side);
                    result.adjacent |=
                        probe(of_delay, *other, phase * static_cast<float>(side));
                }
            }
        }
        result.on_grid =
            !of_doppler.finds_offset(d_floor) && !of_delay.finds_offset(d_floor);
        all_dopplers.add(of_doppler);
        all_delays.add(of_delay);
    }
    result.on_grid = result.on_grid && !all_dopplers.finds_offset(d_floor) &&
                     !all_delays.finds_offset(d_floor);
    return result;
}

std::vector<gr_complex>
pilot_response(const pilots& pilots, int rx_antennas, const gr_complex* seen)
{
    std::vector<gr_complex> response;
    for (int rx = 0; rx < rx_antennas; rx++, seen += pilots.frame().seen_size()) {
        for (int tx = 0; tx < pilots.tx_antennas(); tx++) {
            for (int doppler = -pilots.doppler_reach(); doppler <= pilots.doppler_reach();
                 doppler++) {
                for (int delay = 0; delay <= pilots.delay_reach(); delay++) {
                    const auto bin = response_bin(pilots, tx, doppler, delay);
                    response.push_back(bin ? seen[*bin] / pilots.amplitude() : 0);
                }
            }
        }
    }
    return response;
}

} // namespace gr::otfs::dsp
