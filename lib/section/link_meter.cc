// SPDX-License-Identifier: GPL-3.0-or-later
#include "section/link_meter.h"

#include <gnuradio/math.h>

#include <algorithm>
#include <cmath>

namespace gr::otfs::section {

void link_meter::add(const sync::pilot_echoes& echoes,
                     double noise,
                     double frequency,
                     int block_len)
{
    double weight = 0;
    double first_moment = 0;
    double second_moment = 0;
    double delay = 0;
    for (const double power : echoes.profile()) {
        weight += power - noise;
        first_moment += (power - noise) * delay;
        second_moment += (power - noise) * delay * delay;
        delay += 1;
    }
    d_block_len = block_len;
    if (weight > 0) {
        d_weight += weight;
        d_frequency += weight * (frequency + echoes.mean_doppler() / block_len);
        d_delay_variance += second_moment - first_moment * first_moment / weight;
        d_coherence += std::abs(echoes.lag_one_correlation());
    }
}

void link_meter::read(link_quality& quality) const
{
    if (d_weight > 0) {
        quality.frequency_offset = d_frequency / d_weight;
        quality.delay_spread = std::sqrt(std::max(0.0, d_delay_variance / d_weight));
        // Over a time T the channel's correlation is close to cos(2 pi spread T).
        quality.doppler_spread = std::acos(std::min(1.0, d_coherence / d_weight)) /
                                 (2 * GR_M_PI * d_block_len);
    }
}

} // namespace gr::otfs::section
