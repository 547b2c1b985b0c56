// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/interpolation.h"
#include "values/checks.h"
#include "waveform/raised_cosine.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::otfs::dsp {

delay_taps::delay_taps(double delay)
{
    in_range("a path's delay", delay, 0, limits::delay_samples, " samples");
    if (std::abs(delay - std::nearbyint(delay)) < 1e-4) {
        first = static_cast<int>(std::nearbyint(delay));
        return;
    }
    first = static_cast<int>(delay) - 2;
    size = static_cast<int>(weights.size());
    for (int tap = 0; tap < size; tap++) {
        weights[tap] =
            static_cast<float>(raised_cosine(first + tap - delay, nominal_roll_off));
    }
}

double delay_taps::energy() const
{
    return std::inner_product(weights.begin(), weights.end(), weights.begin(), 0.0);
}

double delivered_share(double delay, int samples_per_symbol)
{
    const delay_taps taps(delay);
    return samples_per_symbol == 1 ? taps.energy() : 1;
}

int causal_lead(const std::vector<double>& delays, double sample_rate)
{
    int lead = 0;
    for (const double delay : delays) {
        lead = std::max(lead, -delay_taps(delay * sample_rate).first);
    }
    return lead;
}

int latest_tap(const std::vector<double>& delays, double sample_rate)
{
    int latest = 0;
    for (const double delay : delays) {
        latest = std::max(latest, delay_taps(delay * sample_rate).last());
    }
    return latest;
}

paths delayed(const paths& channel, double seconds)
{
    std::vector<double> delays = channel.delays();
    for (double& delay : delays) {
        delay += seconds;
    }
    return { std::move(delays),
             channel.dopplers(),
             channel.gains(),
             channel.tx_antennas(),
             channel.rx_antennas() };
}

void tap_index::assign(const paths& channel, double sample_rate)
{
    const std::vector<double>& delays = channel.delays();
    if (delays == d_source && sample_rate == d_sample_rate) {
        return;
    }
    d_sample_rate = 0; // nothing is kept if a delay is refused
    d_kernels.clear();
    d_places.clear();
    for (size_t path = 0; path < delays.size(); path++) {
        const bool repeats = path > 0 && delays[path] == delays[path - 1];
        const delay_taps taps =
            repeats ? d_kernels.back() : delay_taps(delays[path] * sample_rate);
        d_kernels.push_back(taps);
        d_places.resize(std::max<size_t>(d_places.size(), taps.last() - earliest + 1));
        std::fill_n(&d_places[taps.first - earliest], taps.size, 1);
    }
    d_delays.clear();
    for (size_t place = 0; place < d_places.size(); place++) {
        if (d_places[place] != 0) {
            d_places[place] = size();
            d_delays.push_back(static_cast<int>(place) + earliest);
        }
    }
    d_source = delays;
    d_sample_rate = sample_rate;
}

} // namespace gr::otfs::dsp
