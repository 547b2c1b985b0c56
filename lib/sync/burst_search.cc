// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/burst_search.h"

#include "sync/sums.h"
#include <gnuradio/math.h>

#include <algorithm>

namespace gr::otfs::sync {
namespace {

constexpr int hop = 8; // symbols from one trial to the next
constexpr int segment_hops = segment_len / hop;
constexpr int preamble_hops = preamble_len / hop;
constexpr int segment_samples = samples_per_symbol * segment_len;
constexpr int preamble_samples = samples_per_symbol * preamble_len;
constexpr int batch_segments = 16;
constexpr int batch_hops = batch_segments * segment_hops;

// The score is (SNR / (1 + SNR))^2 on a preamble, so this is an SNR of -5.7 dB. On noise
// it is exponential with mean 1 / 256, and passes about once in 100,000 trials.
constexpr double threshold = 0.045;

} // namespace

burst_search::burst_search(int antennas)
    : d_symbols(antennas,
                std::vector<gr_complex>(size_t{ 1 + batch_segments } * segment_len)),
      d_products(preamble_hops + batch_hops),
      d_energies(preamble_hops + batch_hops)
{
}

int64_t burst_search::horizon() const
{
    return d_next - int64_t{ 2 } * preamble_samples - segment_samples;
}

void burst_search::scan(const capture& samples, std::deque<alignment>& found)
{
    while (true) {
        const int64_t ready = (samples.end() - filter_reach - d_next) / segment_samples;
        const auto segments = static_cast<int>(std::min<int64_t>(ready, batch_segments));
        if (segments <= 0) {
            return;
        }
        measure(samples, segments);
        pick(segments, found);
        const int hops = segments * segment_hops;
        std::copy(&d_products[hops],
                  d_products.data() + hops + preamble_hops,
                  d_products.begin());
        std::copy(&d_energies[hops],
                  d_energies.data() + hops + preamble_hops,
                  d_energies.begin());
        d_next += int64_t{ segments } * segment_samples;
    }
}

void burst_search::measure(const capture& samples, int segments)
{
    std::fill(d_products.begin() + preamble_hops, d_products.end(), 0);
    std::fill(d_energies.begin() + preamble_hops, d_energies.end(), 0);
    const int count = segments * segment_len;
    for (int antenna = 0; antenna < samples.antennas(); ++antenna) {
        gr_complex* symbols = &d_symbols[antenna][segment_len];
        d_filter.match(samples.at(antenna, d_next), 0, count, symbols);
        // Each segment loses its own mean: DC goes, and nothing is remembered of a
        // stronger burst before.
        for (int start = 0; start < count; start += segment_len) {
            subtract(symbols + start, segment_len, mean<segment_len>(symbols + start));
        }
        for (int start = 0, i = preamble_hops; start < count; start += hop, ++i) {
            d_products[i] +=
                correlation<hop>(symbols + start, symbols + start - segment_len);
            d_energies[i] += energy<hop>(symbols + start);
        }
        std::copy_n(symbols + count - segment_len, segment_len, symbols - segment_len);
    }
}

void burst_search::pick(int segments, std::deque<alignment>& found)
{
    // Index i is for the segment, and then the preamble, that starts at hop i + 1.
    constexpr int starts = batch_hops + preamble_hops - segment_hops;
    std::array<gr_complex, starts> products{};
    std::array<float, starts> energies{};
    for (int h = 1; h <= segment_hops; ++h) {
        for (int i = 0; i < starts; ++i) {
            products[i] += d_products[i + h];
            energies[i] += d_energies[i + h];
        }
    }
    std::array<gr_complex, batch_hops> sums{};
    std::array<float, batch_hops> totals{};
    for (int k = 0; k < segment_count; ++k) {
        const float sign = k == 0 ? 0 : segment_signs[k] * segment_signs[k - 1];
        for (int i = 0; i < batch_hops; ++i) {
            sums[i] += sign * products[i + k * segment_hops];
            totals[i] += energies[i + k * segment_hops];
        }
    }

    for (int i = 0; i < segments * segment_hops; ++i) {
        const auto time = static_cast<double>(
            d_next - preamble_samples + int64_t{ i + 1 } * hop * samples_per_symbol);
        // A preamble that is partly in view scores too, so a peak must stay unbeaten.
        if (d_best && time > d_best->where.time + preamble_samples) {
            found.push_back(d_best->where);
            d_best.reset();
        }
        const double full = totals[i] * ((segment_count - 1.0) / segment_count);
        const double strength = std::norm(gr_complexd(sums[i]));
        if (full > 0 && strength > threshold * full * full) {
            const double frequency = std::arg(sums[i]) / (2 * GR_M_PI * segment_len);
            const peak found_here{ { time, frequency }, strength / (full * full), full };
            if (!d_best || found_here.beats(*d_best)) {
                d_best = found_here;
            }
        }
    }
}

bool burst_search::peak::beats(const peak& other) const
{
    // When part of a preamble fades, the rest alone scores as well as the whole, so
    // energy counts too. It counts only so far, or the tail of a strong burst would hide
    // the next.
    const double ratio = energy / other.energy;
    return score * std::clamp(ratio * ratio, 1 / 3.0, 3.0) > other.score;
}

} // namespace gr::otfs::sync
