// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/grid_taps.h"
#include "channel/route.h"
#include "values/checks.h"
#include "values/turns.h"

namespace gr::otfs::dsp {

void grid_taps::compute(const frame& frame, const paths& channel, int max_taps)
{
    const int rows = frame.doppler_bins();
    if (d_roots.size() != static_cast<size_t>(rows)) {
        d_roots.resize(rows);
        for (int k = 0; k < rows; k++) {
            d_roots[k] = phasor(-static_cast<double>(k) / rows);
        }
    }
    d_index.assign(channel, frame.sample_rate());
    survey(frame, channel);
    choose(frame, channel, max_taps);

    d_sources = frame.delay_bins();
    check_memory(2.0 * static_cast<double>(d_taps.size() * d_sources));
    d_gains.assign(d_taps.size() * d_sources, 0);
    for (int path = 0; path < channel.size(); path++) {
        add_path(frame, channel, path);
    }
}

//! The Dirichlet kernel: the mean over n of exp(j 2 pi (bins - k) n / N), for each k.
void grid_taps::spread(const frame& frame, double doppler)
{
    const int rows = frame.doppler_bins();
    const double bins = doppler / frame.doppler_resolution();
    d_spread.assign(rows, 0);
    if (std::abs(bins - std::nearbyint(bins)) < 1e-6) {
        const int bin = static_cast<int>(std::fmod(std::nearbyint(bins), rows));
        d_spread[(bin + rows) % rows] = 1;
        return;
    }
    const std::complex<double> top = (1.0 - phasor(bins)) / static_cast<double>(rows);
    const std::complex<double> step = phasor(bins / rows);
    for (int k = 0; k < rows; k++) {
        d_spread[k] = top / (1.0 - step * d_roots[k]);
    }
}

void grid_taps::survey(const frame& frame, const paths& channel)
{
    const size_t rows = frame.doppler_bins();
    const bool ideal = frame.pulse() == pulse_type::ideal;
    const double middle = ideal ? 0 : frame.delay_bins() / frame.sample_rate() / 2;
    const size_t size = rows * channel.pairs() * d_index.size();
    check_memory(2.0 * static_cast<double>(size));
    d_survey.assign(size, 0);
    for (int path = 0; path < channel.size(); path++) {
        const double doppler = channel.dopplers()[path];
        if (path == 0 || doppler != channel.dopplers()[path - 1]) {
            spread(frame, doppler);
        }
        const gr_complex turn(phasor(doppler * (middle - channel.delays()[path])));
        const delay_taps& kernel = d_index.of(path);
        for (int pair = 0; pair < channel.pairs(); pair++) {
            for (int tap = 0; tap < kernel.size; tap++) {
                const gr_complex gain =
                    channel.gain(pair, path) * turn * kernel.weights[tap];
                const int place =
                    pair * d_index.size() + d_index.find(kernel.first + tap);
                for (size_t k = 0; k < rows; k++) {
                    d_survey[place * rows + k] += gain * d_spread[k];
                }
            }
        }
    }
}

void grid_taps::choose(const frame& frame, const paths& channel, int max_taps)
{
    const int rows = frame.doppler_bins();
    const int candidates = d_index.size() * rows;
    double lost = 0;
    d_taps.clear();
    for (int pair = 0; pair < channel.pairs(); pair++) {
        const auto power = [&](int i) {
            return std::norm(d_survey[static_cast<size_t>(pair) * candidates + i]);
        };
        d_ranking.clear();
        for (int i = 0; i < candidates; i++) {
            if (power(i) > 0) {
                d_ranking.push_back(i);
            }
        }
        const int kept = std::min(max_taps, static_cast<int>(d_ranking.size()));
        std::partial_sort(d_ranking.begin(),
                          d_ranking.begin() + kept,
                          d_ranking.end(),
                          [&](int a, int b) { return power(a) > power(b); });
        for (int rank = 0; rank < static_cast<int>(d_ranking.size()); rank++) {
            const int i = d_ranking[rank];
            const int delay = d_index.delays()[i / rows];
            if (rank < kept) {
                d_taps.push_back({ pair, delay, i % rows });
            }
            lost += power(i) * (rank < kept ? unguarded_share(frame, delay) : 1);
        }
    }
    d_lost_power = static_cast<float>(lost / channel.rx_antennas());
}

void grid_taps::add_path(const frame& frame, const paths& channel, int path)
{
    const double doppler = channel.dopplers()[path];
    const bool ideal = frame.pulse() == pulse_type::ideal;
    if (path == 0 || doppler != channel.dopplers()[path - 1]) {
        spread(frame, doppler);
        const std::complex<double> step =
            phasor(ideal ? 0 : doppler / frame.sample_rate());
        std::complex<double> phase = 1;
        d_ramp.resize(frame.seen_delay_bins());
        for (gr_complex& value : d_ramp) {
            value = phase;
            phase *= step;
        }
    }
    const gr_complex turn(phasor(-doppler * channel.delays()[path]));
    const delay_taps& kernel = d_index.of(path);
    for (size_t i = 0; i < d_taps.size(); i++) {
        const auto [pair, delay, shift] = d_taps[i];
        if (delay < kernel.first || delay > kernel.last() || d_spread[shift] == 0.0F) {
            continue;
        }
        const gr_complex gain = channel.gain(pair, path) * turn *
                                kernel.weights[delay - kernel.first] * d_spread[shift];
        // Under rzp what wraps is received in blocks 1 to N, not 0 to N - 1.
        gr_complex wrapped = gain;
        if (frame.guard() == guard_type::rzp) {
            const double block = frame.block_len() / frame.sample_rate();
            wrapped *= gr_complex(phasor(doppler * block) * d_roots[shift]);
        }
        for (int source = 0; source < frame.delay_bins(); source++) {
            const route to(frame, source, delay);
            if (to.arrives) {
                d_gains[i * d_sources + source] +=
                    (to.blocks_later > 0 ? wrapped : gain) * d_ramp[to.bin];
            }
        }
    }
}

} // namespace gr::otfs::dsp
