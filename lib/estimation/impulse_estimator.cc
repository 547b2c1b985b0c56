// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/impulse_estimator.h"
#include "channel/channel_view.h"
#include "channel/noise.h"
#include "estimation/noise_level.h"
#include "simd/rows.h"

#include <numeric>

namespace gr::otfs::dsp {
namespace {

constexpr int most_taps_to_fit = 64; // more cannot come from a few paths between samples
constexpr double least_noise = 1e-5; // as a share of an antenna's power

bool is_on_grid(const geometry& found)
{
    return std::all_of(found.values.begin(), found.values.end() - 1, [](double value) {
        return value == std::nearbyint(value);
    });
}

} // namespace

impulse_estimator::impulse_estimator(const pilots& pilots, int rx_antennas)
    : d_frame(pilots.frame()),
      d_rx_antennas(rx_antennas),
      d_readout(pilots, rx_antennas, /*plain=*/false),
      d_sounder(pilots, rx_antennas),
      d_forecast(pilots)
{
}

channel_estimate impulse_estimator::estimate(const gr_complex* seen)
{
    const size_t size = d_frame.seen_size();
    const gr_complex* end = seen + d_rx_antennas * size;
    if (d_rx_antennas == 1 || !are_usable({ seen, d_rx_antennas * size })) {
        return fit(seen);
    }
    std::vector<double> levels;
    for (const gr_complex* grid = seen; grid < end; grid += size) {
        // Without noise, what is left is leakage, which says nothing of the antenna.
        const double power =
            std::transform_reduce(grid,
                                  grid + size,
                                  0.0F,
                                  std::plus<>(),
                                  [](gr_complex bin) { return std::norm(bin); }) /
            static_cast<double>(size);
        levels.push_back(
            std::max(noise_level({ grid, grid + size }, d_frame.doppler_bins()),
                     least_noise * power));
    }
    const auto [least, most] = std::minmax_element(levels.begin(), levels.end());
    if (*least == *most) {
        return fit(seen);
    }

    // Each antenna is scaled to the noisiest one's noise for the fit, and back after it.
    std::vector<gr_complex> white(seen, end);
    std::vector<float> back;
    for (const double level : levels) {
        gr_complex* grid = &white[back.size() * size];
        back.push_back(static_cast<float>(std::sqrt(level / *most)));
        if (level > 0) {
            scale(grid, grid, size, 1 / back.back());
        } else { // silence would pull the common noise level down
            add_noise(grid,
                      static_cast<int>(size),
                      static_cast<float>(*most),
                      back.size(),
                      0,
                      0);
        }
    }
    channel_estimate result = fit(white.data());
    result.paths = known_paths(result.paths).as_paths(back);
    if (result.scatterers) {
        result.scatterers = known_paths(*result.scatterers).as_paths(back);
    }
    float mean = 0;
    for (const float weight : back) {
        result.noise_vars.push_back(weight * weight *
                                    (result.noise_var + result.error_var));
        mean += weight * weight / static_cast<float>(d_rx_antennas);
    }
    result.noise_var *= mean;
    result.error_var *= mean;
    return result;
}

channel_estimate impulse_estimator::fit(const gr_complex* seen)
{
    channel_estimate result = d_readout.estimate(seen);
    const auto [on_grid, adjacent] = d_readout.judge(seen);
    if (on_grid && (!adjacent || result.paths.size() > most_taps_to_fit)) {
        return result;
    }
    paths scatterers = d_sounder.sound(seen);
    if (scatterers.size() > 0) {
        const geometry& found = d_sounder.fit().geometry();
        const bool is_simpler = d_sounder.missed_peak() == 0 && !is_on_grid(found) &&
                                found.size() < result.paths.size();
        if (!on_grid || is_simpler) {
            result = d_forecast(d_sounder);
        }
    }
    result.scatterers = std::move(scatterers);
    return result;
}

} // namespace gr::otfs::dsp
