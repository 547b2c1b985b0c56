// SPDX-License-Identifier: GPL-3.0-or-later
#include "values/checks.h"
#include "values/cyclic.h"
#include "waveform/waveform.h"
#include <gnuradio/otfs/pilots.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::otfs {
namespace {

// In bins. It lets a rounded figure, such as 1880 Hz for four bins, mean its bin.
constexpr double rounding_slack = 0.02;

int bins_to_cover(double bins)
{
    return static_cast<int>(std::ceil(bins - rounding_slack));
}

void check_kind(const frame& frame, pilot_type kind)
{
    const dsp::waveform& waveform = dsp::waveform_of(frame);
    if (frame.has_window()) {
        refuse("pilots need a frame with no windows, which would spread them");
    }
    if (waveform.spread == dsp::spreading::whole_frame) {
        refuse("waveform '", waveform.name, "' has no pilots, and needs a known channel");
    }
    if ((kind == pilot_type::scattered) !=
        (waveform.spread == dsp::spreading::within_block)) {
        refuse(
            "pilots of kind 'scattered' are for waveform 'ofdm', which takes no others");
    }
    if (kind == pilot_type::frame && !waveform.shifts_grid) {
        refuse("waveform '",
               waveform.name,
               "' needs pilots of kind 'embedded', not 'frame'");
    }
}

} // namespace

pilots::pilots(otfs::frame frame,
               double max_delay,
               double max_doppler,
               pilot_type kind,
               int tx_antennas,
               int data_frames,
               double power_db,
               std::vector<position> positions,
               std::pair<int, int> spacing)
    : d_frame(std::move(frame)),
      d_max_delay(max_delay),
      d_max_doppler(max_doppler),
      d_kind(kind),
      d_tx_antennas(antenna_count("tx_antennas", tx_antennas)),
      d_data_frames(in_range("data_frames", data_frames, 1, 1e6)),
      d_power_db(in_range("power_db", power_db, -100, 100, " dB")),
      d_positions(std::move(positions)),
      d_spacing(std::move(spacing))
{
    check_kind(d_frame, kind);
    if (kind != pilot_type::scattered && d_spacing != std::pair(0, 0)) {
        refuse("spacing can be chosen only for pilots of kind 'scattered'");
    }
    // An embedded pilot samples the channel once a block. The rest of that band, up to
    // half the block rate, is where the estimator measures the noise.
    const int rows = d_frame.doppler_bins();
    const int widest = (rows - 1) / 2;
    const double max_bins =
        kind == pilot_type::embedded ? 0.4 * rows : widest + rounding_slack;
    const double delay_step = d_frame.delay_resolution();
    const double doppler_step = d_frame.doppler_resolution();
    in_range("max_delay", max_delay, 0, (d_frame.delay_bins() - 0.99) * delay_step, " s");
    in_range("max_doppler", max_doppler, 0, max_bins * doppler_step, " Hz");
    d_delay_reach = bins_to_cover(max_delay / delay_step);
    d_doppler_reach = std::min(bins_to_cover(max_doppler / doppler_step), widest);

    int displaced = d_frame.grid_size();
    if (kind == pilot_type::embedded) {
        embed();
        displaced = d_first_data_bin * rows;
        d_data_symbols = d_frame.grid_size() - displaced;
    } else if (kind == pilot_type::scattered) {
        scatter();
        displaced = tx_antennas; // it is silent on the other antennas' combs
    } else {
        spread();
        d_data_symbols = d_frame.grid_size();
    }
    d_amplitude = static_cast<float>(std::sqrt(displaced * std::pow(10, power_db / 10)));
}

void pilots::embed()
{
    if (d_data_frames != 1) {
        refuse("data_frames must be 1 for embedded pilots, which are in every frame");
    }
    if (d_frame.doppler_bins() < 4) {
        refuse("embedded pilots need doppler_bins of 4 or more, not ",
               d_frame.doppler_bins());
    }
    // The first guard catches as much of the data's tail as a zero pad does not.
    const int pad = d_frame.guard() == guard_type::zp ? d_frame.guard_len() : 0;
    d_first_data_bin = std::max(0, d_delay_reach - pad);
    const std::vector<position> asked = std::exchange(d_positions, {});
    for (int antenna = 0; antenna < d_tx_antennas; antenna++) {
        d_positions.emplace_back(0, d_first_data_bin);
        d_first_data_bin += d_delay_reach + 1;
    }
    if (!asked.empty() && asked != d_positions) {
        refuse("positions can be chosen only for pilots of kind 'frame'");
    }
    if (d_first_data_bin >= d_frame.delay_bins()) {
        refuse("embedded pilots for this max_delay and tx_antennas take ",
               d_first_data_bin,
               " delay bins, so delay_bins must be larger than that, not ",
               d_frame.delay_bins());
    }
}

void pilots::spread()
{
    const int rows = d_frame.doppler_bins();
    const int columns = d_frame.delay_bins();
    if (!d_positions.empty()) {
        if (d_positions.size() != static_cast<size_t>(d_tx_antennas)) {
            refuse("positions must have one entry for each of the ",
                   d_tx_antennas,
                   " tx_antennas");
        }
        for (const auto& [doppler, delay] : d_positions) {
            in_range("a Doppler bin in positions", doppler, 0, rows - 1);
            in_range("a delay bin in positions", delay, 0, columns - 1);
        }
        if (responses_overlap()) {
            refuse("the responses of these positions overlap: pilots must be over ",
                   d_delay_reach,
                   " delay bins or over ",
                   2 * d_doppler_reach,
                   " Doppler bins apart");
        }
        return;
    }

    // The diagonal, which for two antennas is the paper's layout, or else a lattice.
    for (int antenna = 0; antenna < d_tx_antennas; antenna++) {
        d_positions.emplace_back(antenna * rows / d_tx_antennas,
                                 antenna * columns / d_tx_antennas);
    }
    if (!responses_overlap()) {
        return;
    }
    const int across = columns / (d_delay_reach + 1);
    const int down = rows / (2 * d_doppler_reach + 1);
    if (d_tx_antennas > across * down) {
        refuse(
            "the pilots' responses would overlap: with this max_delay and max_doppler, "
            "tx_antennas must be from 1 to ",
            across * down,
            ", not ",
            d_tx_antennas);
    }
    for (int antenna = 0; antenna < d_tx_antennas; antenna++) {
        d_positions[antenna] = { antenna / across * (rows / down),
                                 antenna % across * (columns / across) };
    }
}

bool pilots::responses_overlap() const
{
    for (auto a = d_positions.begin(); a != d_positions.end(); ++a) {
        for (auto b = d_positions.begin(); b != a; ++b) {
            const int dopplers =
                cyclic_distance(a->first, b->first, d_frame.doppler_bins());
            const int delays =
                cyclic_distance(a->second, b->second, d_frame.delay_bins());
            if (dopplers <= 2 * d_doppler_reach && delays <= d_delay_reach) {
                return true;
            }
        }
    }
    return false;
}

bool pilots::holds_data(int doppler, int delay) const
{
    if (d_kind != pilot_type::scattered) {
        return delay >= d_first_data_bin;
    }
    // The last symbol has pilots too, so that the estimator need not extrapolate.
    const bool sounds =
        doppler % d_spacing.first == 0 || doppler + 1 == d_frame.doppler_bins();
    return !sounds || delay % d_spacing.second >= d_tx_antennas;
}

void pilots::fill(int antenna, gr_complex* grid) const
{
    const auto [doppler, delay] = d_positions.at(antenna);
    std::fill_n(grid, d_frame.grid_size(), gr_complex{});
    if (d_kind == pilot_type::scattered) {
        fill_scattered(antenna, grid);
    } else {
        grid[doppler * d_frame.delay_bins() + delay] = d_amplitude;
    }
}

} // namespace gr::otfs
