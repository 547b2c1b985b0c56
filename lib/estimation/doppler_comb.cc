// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/doppler_comb.h"
#include "simd/rows.h"
#include "values/checks.h"
#include "values/turns.h"

namespace gr::otfs::dsp {
namespace {

constexpr double lines_per_bin = 1.5;
// The interpolation's error at the fastest line. Its mean is far below any estimate's.
constexpr double tolerance = 4e-3;

} // namespace

doppler_comb::doppler_comb(const pilots& pilots)
    : d_frame(pilots.frame()),
      d_tx_antennas(pilots.tx_antennas()),
      d_taps(pilots.delay_reach() + 1)
{
    const double widest = pilots.max_doppler();
    const int side = static_cast<int>(
        std::ceil(lines_per_bin * widest / d_frame.doppler_resolution()));
    // Even a narrow band needs a few lines, to tell a slow rotation from none.
    const int count = widest == 0 ? 1 : 2 * std::max(side, 2) + 1;
    in_range("delay bins x Doppler lines within max_delay and max_doppler",
             count * d_taps,
             1,
             limits::paths);
    for (int line = 0; line < count; line++) {
        d_frequencies.push_back(count == 1 ? 0
                                           : widest * (2.0 * line / (count - 1) - 1) /
                                                 d_frame.sample_rate());
    }

    const tap_curves::span times = block_span(d_frame);
    d_by_line.shape(count, 2, times.stretches);
    d_by_block.shape(d_frame.doppler_bins(), 2, count);
    for (int line = 0; line < count; line++) {
        for (int block = 0; block < times.stretches; block++) {
            const gr_complex value(phase(line, 1.0 * block * times.step));
            d_by_line.set(line, block, value);
            if (block < d_by_block.rows()) {
                d_by_block.set(block, line, std::conj(value));
            }
        }
        for (int tap = 0; tap < d_taps; tap++) {
            d_at_taps.emplace_back(phase(line, tap));
        }
    }
    tap_curves curves;
    curves.shape({}, 0, times, d_frequencies.back(), tolerance);
    for (const double time : curves.node_times()) {
        for (const double turns : d_frequencies) {
            d_at_nodes.emplace_back(phasor(turns * time));
        }
    }
}

std::complex<double> doppler_comb::phase(int line, double time) const
{
    return phasor(d_frequencies[line] *
                  (time - 0.5 * d_frame.doppler_bins() * d_frame.block_len()));
}

paths doppler_comb::to_paths(const planes& gains,
                             const std::vector<int>& delays,
                             span<const float> weights) const
{
    const int pairs = gains.lanes() / d_taps;
    const size_t count = d_frequencies.size() * delays.size();
    std::vector<double> seconds(count);
    std::vector<double> dopplers(count);
    std::vector<gr_complex> values(count * pairs);
    size_t path = 0;
    for (int line = 0; line < lines(); line++) {
        for (const int tap : delays) {
            seconds[path] = tap * d_frame.delay_resolution();
            dopplers[path] = d_frequencies[line] * d_frame.sample_rate();
            for (int pair = 0; pair < pairs; pair++) {
                values[pair * count + path] =
                    gains.get(line, pair * d_taps + tap) *
                    d_at_taps[line * d_taps + tap] *
                    (weights.empty() ? 1 : weights[pair / d_tx_antennas]);
            }
            path++;
        }
    }
    return { std::move(seconds),
             std::move(dopplers),
             std::move(values),
             d_tx_antennas,
             pairs / d_tx_antennas };
}

void doppler_comb::to_curves(const planes& gains,
                             const std::vector<int>& delays,
                             span<const float> weights,
                             tap_curves& curves) const
{
    const int pairs = gains.lanes() / d_taps;
    curves.shape(delays, pairs, block_span(d_frame), d_frequencies.back(), tolerance);
    // [pair][tap][node][line]
    std::vector<gr_complex> matrix(pairs * delays.size() * d_at_nodes.size());
    std::vector<gr_complex> own(lines());
    gr_complex* next = matrix.data();
    for (int pair = 0; pair < pairs; pair++) {
        const float weight = weights.empty() ? 1 : weights[pair / d_tx_antennas];
        for (const int tap : delays) {
            for (int line = 0; line < lines(); line++) {
                own[line] = weight * gains.get(line, pair * d_taps + tap);
            }
            for (size_t first = 0; first < d_at_nodes.size(); first += own.size()) {
                next = std::transform(own.begin(),
                                      own.end(),
                                      &d_at_nodes[first],
                                      next,
                                      std::multiplies<>());
            }
        }
    }
    multiply(matrix.data(), d_by_line, curves.node_rows());
}

void doppler_comb::add_adjoint(const planes& nodes, planes& gains) const
{
    std::vector<gr_complex> matrix(static_cast<size_t>(nodes.rows()) * nodes.lanes());
    merge_rows(nodes, 0, nodes.rows(), matrix.data());
    planes spectra(nodes.rows(), 2, lines());
    multiply(matrix.data(), d_by_block, spectra);
    const size_t order = nodes.rows() / gains.lanes();
    for (int column = 0; column < gains.lanes(); column++) {
        for (int line = 0; line < lines(); line++) {
            gr_complex sum = gains.get(line, column);
            for (size_t node = 0; node < order; node++) {
                sum += spectra.get(column * order + node, line) *
                       std::conj(d_at_nodes[node * lines() + line]);
            }
            gains.set(line, column, sum);
        }
    }
}

} // namespace gr::otfs::dsp
