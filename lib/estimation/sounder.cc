// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/sounder.h"
#include "estimation/snap.h"
#include "values/checks.h"
#include "values/turns.h"

namespace gr::otfs::dsp {
namespace {

constexpr int most_paths = 24;
constexpr int most_rounds = 14;
constexpr double kept_score = 0.8;       // below 1, so that a path does not come and go
constexpr double doubtful_score = 30;    // below it, a fit without the path is tried
constexpr double pulse_evidence = 4;     // in noise variances, to leave the nominal pulse
constexpr double pulse_side_lobe = 0.01; // the most of all energy that a sinc puts in one
constexpr double dynamic_range = 1e4;    // a radio's own faults make weaker scatterers
// Shares of a peak's energy by which the cost must fall, to blame the pulse or add paths.
constexpr double pulse_share = 0.6;
constexpr double path_share = 0.1;

//! Whether only their delays tell two paths apart, and they share their main taps.
bool are_in_line(const geometry& found, int a, int b)
{
    return a != b && std::abs(found.doppler(a) - found.doppler(b)) < 0.3 &&
           std::abs(found.delay(a) - found.delay(b)) < 3;
}

/*!
 * Where to start a fit without \p path. Paths in line may have settled between the true
 * ones, so the second start has them half a sample closer to the gap.
 */
std::vector<geometry> starts_without(const geometry& all, int path)
{
    std::vector<geometry> starts(2, all);
    for (int other = 0; other < all.size(); other++) {
        if (are_in_line(all, path, other)) {
            starts[1].values[geometry::delay_index(other)] +=
                std::clamp(all.delay(path) - all.delay(other), -0.5, 0.5);
        }
    }
    starts.resize(starts[1].values == all.values ? 1 : 2);
    for (geometry& start : starts) {
        start.remove(path);
    }
    return starts;
}

} // namespace

sounder::sounder(const pilots& pilots, int rx_antennas)
    : d_pilots(pilots),
      d_rx_antennas(antenna_count("rx_antennas", rx_antennas)),
      d_most_paths(
          std::clamp(pilot_columns(pilots).count * pilots.frame().doppler_bins() /
                         (2 * pilots.tx_antennas()),
                     1,
                     most_paths)),
      d_fit(pilots, rx_antennas),
      d_search(pilots, rx_antennas)
{
}

paths sounder::sound(const gr_complex* seen)
{
    if (!d_fit.load(seen)) {
        return { {}, {}, {}, d_pilots.tx_antennas(), d_rx_antennas };
    }
    grow();
    if (d_pilots.kind() == pilot_type::embedded) { // data leak into the outer columns
        d_fit.whiten();
        settle(d_fit.geometry());
        grow();
    }
    d_fit.refine();
    check_pulse();
    while (d_fit.geometry().size() < d_most_paths && drop_a_doubtful_path()) {
    }
    pin_pulse();
    d_covariance = snap_to_grid(d_fit);
    return scatterers();
}

//! Adds paths until no peak is left, or the last ones did not help.
void sounder::grow()
{
    for (int round = 0;; round++) {
        const std::vector<peak_search::peak> peaks = d_search.find(d_fit);
        d_missed_peak = peaks.empty() ? 0 : peaks.front().energy;
        const geometry before = d_fit.geometry();
        if (peaks.empty() || round == most_rounds || before.size() == d_most_paths) {
            return;
        }
        geometry next = before;
        // The side lobes of another pulse must not be taken for paths.
        if (d_missed_peak < pulse_side_lobe && !next.fits_pulse &&
            d_fit.pulse_gain() > pulse_share * d_missed_peak) {
            next.fits_pulse = true;
            settle(next);
            continue;
        }
        for (size_t i = 0; i < peaks.size() && next.size() < d_most_paths; i++) {
            next.add(peaks[i].delay, peaks[i].doppler);
        }
        const double cost = d_fit.cost();
        settle(next);
        if (!(d_fit.cost() < cost - path_share * d_missed_peak)) {
            d_fit.assign(before);
            return;
        }
    }
}

//! Refines, and drops the paths that then explain too little.
void sounder::settle(const geometry& start)
{
    d_fit.assign(start);
    d_fit.refine(d_missed_peak);
    while (d_fit.geometry().size() > 0) {
        const std::vector<double> scores = d_search.scores(d_fit);
        const auto weakest = std::min_element(scores.begin(), scores.end());
        if (*weakest >= kept_score) {
            return;
        }
        geometry fewer = d_fit.geometry();
        fewer.remove(static_cast<int>(weakest - scores.begin()));
        d_fit.assign(fewer);
        d_fit.refine(d_missed_peak);
    }
}

//! Holds the pulse at \p pulse, unless the cost rises by \p allowed_rise noise variances.
void sounder::try_pulse(double pulse, double allowed_rise)
{
    const geometry before = d_fit.geometry();
    const double allowed = d_fit.cost() + allowed_rise * d_fit.noise_floor();
    geometry held = before;
    held.values.back() = pulse;
    held.fits_pulse = false;
    d_fit.assign(held);
    d_fit.refine();
    if (!(d_fit.cost() < allowed)) {
        d_fit.assign(before);
    }
}

//! A wrong pulse may leave no peak, and yet displace paths that share a Doppler shift.
void sounder::check_pulse()
{
    if (d_fit.geometry().fits_pulse ||
        d_fit.pulse_gain() < pulse_evidence * d_fit.noise_floor()) {
        return;
    }
    try_pulse(geometry::radio_pulse, -pulse_evidence);
    if (d_fit.pulse_gain() > significant_offset / 2 * d_fit.noise_floor()) {
        geometry next = d_fit.geometry();
        next.fits_pulse = true;
        settle(next);
    }
}

//! A pulse that is known leaves the delays less doubt than one that is fitted.
void sounder::pin_pulse()
{
    if (!d_fit.geometry().fits_pulse) {
        return;
    }
    const double fitted = d_fit.geometry().pulse();
    double nearest = 0; // the sinc
    for (const double known : { geometry::radio_pulse, geometry::nominal_pulse }) {
        nearest = std::abs(known - fitted) < std::abs(nearest - fitted) ? known : nearest;
    }
    try_pulse(nearest, significant_offset / 2);
}

//! A path may seem needed only because its neighbours have made room for it.
bool sounder::drop_a_doubtful_path()
{
    const geometry all = d_fit.geometry();
    const std::vector<double> scores = d_search.scores(d_fit);
    std::vector<int> doubtful;
    for (int path = 0; all.size() > 1 && path < all.size(); path++) {
        int in_line = 0;
        for (int other = 0; other < all.size(); other++) {
            in_line += static_cast<int>(are_in_line(all, path, other));
        }
        if (scores[path] < doubtful_score || in_line >= 2 || all.is_crowded(path)) {
            doubtful.push_back(path);
        }
    }
    std::sort(doubtful.begin(), doubtful.end(), [&scores](int a, int b) {
        return scores[a] < scores[b];
    });
    doubtful.resize(std::min<size_t>(doubtful.size(), 2));
    for (const int path : doubtful) {
        const double allowed = d_fit.cost() + kept_score * d_search.needed(d_fit, path);
        for (const geometry& start : starts_without(all, path)) {
            d_fit.assign(start);
            d_fit.refine();
            if (d_fit.cost() < allowed) {
                return true;
            }
        }
        d_fit.assign(all);
    }
    return false;
}

paths sounder::scatterers() const
{
    const geometry& found = d_fit.geometry();
    std::vector<fitted_path> chosen;
    chosen.reserve(found.size());
    for (int path = 0; path < found.size(); path++) {
        chosen.push_back({ path, std::max(found.delay(path), 0.0) });
    }
    const auto energy = [this](const fitted_path& each) {
        return path_energy(d_fit, each.path);
    };
    std::sort(chosen.begin(), chosen.end(), [&energy](const auto& a, const auto& b) {
        return energy(a) > energy(b);
    });
    while (!chosen.empty() &&
           dynamic_range * energy(chosen.back()) < energy(chosen.front())) {
        chosen.pop_back();
    }
    return to_paths(d_pilots, d_fit, chosen);
}

paths to_paths(const pilots& pilots,
               const path_fit& fit,
               const std::vector<fitted_path>& chosen)
{
    const frame& frame = pilots.frame();
    const geometry& found = fit.geometry();
    const int tx_antennas = pilots.tx_antennas();
    const int rx_antennas = fit.gains().columns();
    std::vector<double> delays;
    std::vector<double> dopplers;
    std::vector<gr_complex> gains(chosen.size() * tx_antennas * rx_antennas);
    for (size_t i = 0; i < chosen.size(); i++) {
        const auto [path, delay, weight] = chosen[i];
        delays.push_back(delay * frame.delay_resolution());
        dopplers.push_back(found.doppler(path) * frame.doppler_resolution());
        // A path's phase counts from its own delay.
        const double moved = (delay - found.delay(path)) * frame.delay_resolution();
        const complex_double factor = phasor(dopplers.back() * moved) * weight *
                                      (std::sqrt(fit.energy()) / pilots.amplitude());
        for (int pair = 0; pair < tx_antennas * rx_antennas; pair++) {
            const int atom = pair % tx_antennas * found.size() + path;
            gains[pair * chosen.size() + i] =
                factor * fit.gains()[atom][pair / tx_antennas];
        }
    }
    return {
        std::move(delays), std::move(dopplers), std::move(gains), tx_antennas, rx_antennas
    };
}

double path_energy(const path_fit& fit, int path)
{
    double sum = 0;
    for (int atom = path; atom < fit.gains().rows(); atom += fit.geometry().size()) {
        for (int rx = 0; rx < fit.gains().columns(); rx++) {
            sum += std::norm(fit.gains()[atom][rx]);
        }
    }
    return sum;
}

} // namespace gr::otfs::dsp
