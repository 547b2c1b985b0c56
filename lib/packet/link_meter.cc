// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet/link_meter.h"

#include <gnuradio/math.h>

#include <algorithm>
#include <cmath>

namespace gr::otfs::packet {

void link_meter::add(const pilot_echoes& echoes,
                     double power,
                     double noise_var,
                     double frequency)
{
    d_power += power;
    d_noise += noise_var;
    double weight = 0;
    double first_moment = 0;
    double second_moment = 0;
    for (int delay = 0; delay < pilot_window; ++delay) {
        const double share = echoes.power[delay] - noise_var;
        weight += share;
        first_moment += share * delay;
        second_moment += share * delay * delay;
    }
    if (weight > 0) {
        d_weight += weight;
        d_frequency += weight * (frequency + echoes.mean_doppler());
        d_delay_variance += second_moment - first_moment * first_moment / weight;
        d_coherence += std::abs(echoes.turn);
    }
}

link_quality link_meter::read() const
{
    link_quality quality;
    const double snr = d_noise > 0 ? d_power / d_noise - 1 : HUGE_VAL;
    quality.snr_db = 10 * std::log10(std::clamp(snr, 1e-3, 1e10));
    if (d_weight > 0) {
        quality.frequency_offset = d_frequency / d_weight;
        quality.delay_spread = std::sqrt(std::max(0.0, d_delay_variance / d_weight));
        // Over a time T the channel's correlation is close to cos(2 pi spread T).
        quality.doppler_spread =
            std::acos(std::min(1.0, d_coherence / d_weight)) / (2 * GR_M_PI * block_len);
    }
    return quality;
}

} // namespace gr::otfs::packet
