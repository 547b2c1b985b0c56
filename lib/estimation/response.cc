// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/response.h"
#include "estimation/grid_readout.h"
#include "simd/rows.h"
#include "values/turns.h"

namespace gr::otfs::dsp {
namespace {

//! The spectrum over the blocks of each tap of a comb of paths.
std::vector<gr_complex> response_of(const pilots& pilots, const paths& comb)
{
    const frame& frame = pilots.frame();
    const size_t taps = pilots.delay_reach() + 1;
    const size_t bins = 2 * pilots.doppler_reach() + 1;
    std::vector<gr_complex> response(comb.pairs() * bins * taps);
    for (int path = 0; path < comb.size(); path++) {
        const size_t tap = std::lround(comb.delays()[path] * frame.sample_rate());
        for (size_t bin = 0; bin < bins; bin++) {
            const double apart = comb.dopplers()[path] / frame.doppler_resolution() +
                                 pilots.doppler_reach() - static_cast<double>(bin);
            const gr_complexd step = phasor(apart / frame.doppler_bins());
            // The Dirichlet kernel: the mean over the blocks of step^n.
            const gr_complexd mean = std::abs(1.0 - step) < 1e-9
                                         ? 1
                                         : (1.0 - phasor(apart)) / (1.0 - step) /
                                               static_cast<double>(frame.doppler_bins());
            for (int pair = 0; pair < comb.pairs(); pair++) {
                response[(pair * bins + bin) * taps + tap] +=
                    comb.gain(pair, path) * gr_complex(mean);
            }
        }
    }
    return response;
}

} // namespace

channel_display::channel_display(const pilots& pilots, int rx_antennas)
    : d_pilots(pilots), d_rx_antennas(rx_antennas)
{
    const frame& own = pilots.frame();
    if (waveform_of(own).shifts_grid) {
        d_otfs_pilots = pilots;
    } else if (pilots.kind() == pilot_type::embedded) {
        const frame otfs_frame(own.delay_bins(),
                               own.doppler_bins(),
                               own.sample_rate(),
                               own.guard(),
                               own.guard_len());
        d_otfs_pilots.emplace(otfs_frame,
                              pilots.max_delay(),
                              pilots.max_doppler(),
                              pilots.kind(),
                              pilots.tx_antennas(),
                              1,
                              pilots.power_db());
        const strides rows{ own.seen_delay_bins(), 1 };
        d_to_blocks = waveform_of(own).plan(
            own, { rows.row, rows, rows, batch_fft::direction::inverse });
        d_to_otfs = waveform_of(otfs_frame)
                        .plan(otfs_frame,
                              { rows.row, rows, rows, batch_fft::direction::forward });
        d_blocks.resize(own.seen_size());
        d_grids.resize(d_blocks.size() * rx_antennas);
    }
}

const gr_complex* channel_display::on_otfs_grid(const gr_complex* seen)
{
    for (size_t first = 0; first < d_grids.size(); first += d_blocks.size()) {
        d_to_blocks(seen + first, d_blocks.data());
        d_to_otfs(d_blocks.data(), &d_grids[first]);
    }
    scale(d_grids.data(),
          d_grids.data(),
          d_grids.size(),
          1.0F / static_cast<float>(d_pilots.frame().doppler_bins()));
    return d_grids.empty() ? seen : d_grids.data();
}

std::vector<gr_complex> channel_display::response(const gr_complex* seen,
                                                  const paths& estimated)
{
    return d_otfs_pilots
               ? pilot_response(*d_otfs_pilots, d_rx_antennas, on_otfs_grid(seen))
               : response_of(d_pilots, estimated);
}

std::optional<paths> channel_display::scatterers(const gr_complex* seen)
{
    if (!d_otfs_pilots) {
        return std::nullopt;
    }
    return (d_sounder ? *d_sounder : d_sounder.emplace(*d_otfs_pilots, d_rx_antennas))
        .sound(on_otfs_grid(seen));
}

} // namespace gr::otfs::dsp
