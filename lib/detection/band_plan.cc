// SPDX-License-Identifier: GPL-3.0-or-later
#include "detection/band_plan.h"
#include "channel/route.h"
#include "detection/detector.h"
#include "values/checks.h"
#include "waveform/batch_fft.h"

#include <map>

namespace gr::otfs::dsp {
namespace {

constexpr int overlap_spreads = 4;      // delay spreads into either neighbouring block
constexpr double negligible_tap = 1e-8; // of a window: its energy over the strongest's
constexpr double floats_a_term = 16;    // at most, while a plan is being made

//! What one pair of antennas contributes. Times are in samples from the block's start.
struct coupling {
    int sent;
    int row; // of the pair's block_taps
    int window_tap;
};
using coupling_map = std::map<int, std::vector<coupling>>; // by the time of reception

//! Rounds down, also before the block's start.
int block_of(int time, int bins)
{
    return time >= 0 ? time / bins : -((bins - 1 - time) / bins);
}

//! The first time of reception that a block's equations use, and the one after the last.
std::pair<int, int> reception(const frame_format& format, const std::vector<int>& delays)
{
    const frame& frame = format.frame();
    const int bins = frame.delay_bins();
    if (frame.guards_each_block() || frame.pulse() == pulse_type::ideal ||
        frame.doppler_bins() == 1 || delays.empty()) {
        return { 0, frame.seen_delay_bins() };
    }
    const int early = std::clamp(-delays.front(), 0, bins);
    const int late = std::clamp(delays.back(), 0, bins);
    // No sample may be used twice, so a short frame gets a short overlap.
    const int room = std::max(0, (frame.grid_size() - bins - early - late) / 2);
    // A window spreads each sample over its whole block.
    const int wanted =
        frame.tx_window().empty() ? overlap_spreads * (early + late) : bins;
    const int overlap = format.embeds_pilots() ? 0 : std::min(wanted, room);
    return { format.first_data_bin() - early - overlap, bins + late + overlap };
}

coupling_map couplings_of(const frame_format& format,
                          const std::vector<int>& delays,
                          const window_filter& window)
{
    const frame& frame = format.frame();
    const int bins = frame.delay_bins();
    const auto [first, end] = reception(format, delays);
    const bool spills = first != 0 || end != frame.seen_delay_bins();
    const std::vector<bool> has_pilot = pilot_bins(format, delays);
    const int window_taps = static_cast<int>(window.delays.size());

    coupling_map couplings;
    for (int tap = 0; tap < static_cast<int>(delays.size()); tap++) {
        for (int source = format.first_data_bin(); source < bins; source++) {
            const route to(frame, source, delays[tap]);
            for (int later = -1; later <= 1 && to.arrives && !has_pilot[to.bin];
                 later++) {
                const int time = later * bins + to.bin;
                if (time < first || time >= end || (later != 0 && !spills)) {
                    continue;
                }
                const int block_start = spills ? (later - to.blocks_later) * bins : 0;
                if (window_taps == 0) {
                    couplings[time].push_back(
                        { block_start + source, tap * bins + source, -1 });
                }
                for (int i = 0; i < window_taps; i++) {
                    const int bin = (source - window.delays[i] + bins) % bins;
                    couplings[time].push_back(
                        { block_start + bin, tap * bins + source, i });
                }
            }
        }
    }
    return couplings;
}

//! The most by which the ranks within one equation differ.
int widest_spread(const coupling_map& couplings, const std::map<int, int>& ranks)
{
    int widest = 0;
    for (const auto& entry : couplings) {
        int low = static_cast<int>(ranks.size());
        int high = 0;
        for (const coupling& term : entry.second) {
            low = std::min(low, ranks.at(term.sent));
            high = std::max(high, ranks.at(term.sent));
        }
        widest = std::max(widest, high - low);
    }
    return widest;
}

/*
 * The rank of each time of sending. A cyclic prefix ties a block's two ends together.
 * Taking times from both ends in turn then gives a band, if one of twice the width.
 */
std::map<int, int> ranks_of(const frame_format& format, const coupling_map& couplings)
{
    std::map<int, int> straight;
    for (int bin = format.first_data_bin(); bin < format.frame().delay_bins(); bin++) {
        straight[bin] = 0;
    }
    for (const auto& entry : couplings) {
        for (const coupling& term : entry.second) {
            straight[term.sent] = 0;
        }
    }
    const int count = static_cast<int>(straight.size());
    std::map<int, int> folded;
    int next = 0;
    for (auto& [time, rank] : straight) {
        rank = next++;
        folded[time] = 2 * rank < count ? 2 * rank : 2 * (count - rank) - 1;
    }
    return widest_spread(couplings, folded) < widest_spread(couplings, straight)
               ? folded
               : straight;
}

} // namespace

window_filter::window_filter(const frame& frame)
{
    const std::vector<gr_complex>& weights = frame.tx_window();
    if (weights.empty()) {
        return;
    }
    const int bins = frame.delay_bins();
    const int blocks = frame.doppler_bins();
    std::vector<gr_complex> response(weights.size()); // [delay][block]
    batch_fft(bins, blocks, { 1, bins }, { blocks, 1 }, batch_fft::direction::inverse)(
        weights.data(), response.data());
    std::vector<double> energies(bins);
    for (size_t i = 0; i < response.size(); i++) {
        energies[i / blocks] += std::norm(response[i]);
    }
    const double strongest = *std::max_element(energies.begin(), energies.end());
    for (int delay = 0; delay < bins; delay++) {
        if (energies[delay] >= negligible_tap * strongest) {
            delays.push_back(delay);
        }
    }
    gains.shape(delays.size(), 2, blocks);
    for (size_t tap = 0; tap < delays.size(); tap++) {
        for (int block = 0; block < blocks; block++) {
            gains.set(tap,
                      block,
                      response[delays[tap] * blocks + block] / static_cast<float>(bins));
        }
    }
}

std::optional<band_plan> band_plan::of_convolution(const frame_format& format,
                                                   const std::vector<int>& delays)
{
    const std::optional<pilots>& known = format.pilots();
    const int guard = format.frame().guard_len();
    const int reach =
        known && format.embeds_pilots() ? std::min(guard, known->delay_reach()) : guard;
    if (format.frame().guard() != guard_type::zp || format.frame().has_window() ||
        delays.empty() || delays.front() < 0 || delays.back() > reach) {
        return std::nullopt;
    }
    band_plan plan;
    plan.tx_antennas = format.tx_antennas();
    plan.seen_bins = format.frame().seen_delay_bins();
    plan.bandwidth = (delays.back() - delays.front() + 1) * format.tx_antennas() - 1;
    for (int bin = 0; bin < format.data_bins(); bin++) {
        for (int tx = 0; tx < format.tx_antennas(); tx++) {
            plan.unknowns.push_back({ tx * format.data_bins() + bin, 0 });
        }
    }
    return plan;
}

band_plan::band_plan(const frame_format& format,
                     const std::vector<int>& delays,
                     const window_filter& window)
    : tx_antennas(format.tx_antennas()),
      seen_bins(format.frame().seen_delay_bins()),
      tap_rows(format.tx_antennas() * static_cast<int>(delays.size()) *
               format.frame().delay_bins())
{
    const int bins = format.frame().delay_bins();
    check_memory(
        floats_a_term * bins * tx_antennas *
        static_cast<double>(delays.size() * std::max<size_t>(1, window.delays.size())));
    const coupling_map couplings = couplings_of(format, delays, window);
    const std::map<int, int> ranks = ranks_of(format, couplings);
    bandwidth = (widest_spread(couplings, ranks) + 1) * tx_antennas - 1;
    overlaps = static_cast<int>(ranks.size()) > format.data_bins();

    unknowns.resize(ranks.size() * tx_antennas);
    for (const auto& [time, rank] : ranks) {
        const int later = block_of(time, bins);
        const int data_bin = time - later * bins - format.first_data_bin();
        for (int tx = 0; tx < tx_antennas; tx++) {
            unknowns[rank * tx_antennas + tx] = { tx * format.data_bins() + data_bin,
                                                  later };
        }
    }
    const int rows_a_pair = tap_rows / tx_antennas;
    for (const auto& [time, group] : couplings) {
        const auto first = static_cast<ptrdiff_t>(terms.size());
        for (const auto& [sent, row, window_tap] : group) {
            for (int tx = 0; tx < tx_antennas; tx++) {
                terms.push_back({ ranks.at(sent) * tx_antennas + tx,
                                  tx * rows_a_pair + row,
                                  window_tap });
            }
        }
        std::sort(terms.begin() + first, terms.end(), [](const term& a, const term& b) {
            return a.unknown < b.unknown;
        });
        const int later = block_of(time, seen_bins);
        equations.push_back(
            { { time - later * seen_bins, later }, static_cast<int>(terms.size()) });
    }
}

} // namespace gr::otfs::dsp
