// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet/tracking.h"

#include "sync/sums.h"
#include <gnuradio/math.h>

#include <algorithm>

namespace gr::otfs::packet {

pilot_echoes::pilot_echoes(const section& part, const std::vector<gr_complex>& symbols)
{
    const size_t blocks = symbols.size() / block_len;
    for (size_t block = 0; block < blocks; ++block) {
        const gr_complex* echoes = &symbols[block * block_len];
        for (int tx = 0; tx < part.scheme().antennas; ++tx, echoes += pilot_window) {
            for (int delay = 0; delay < pilot_window; ++delay) {
                power[delay] += std::norm(echoes[delay]);
            }
            if (block % part.doppler_bins() != 0) {
                turn += sync::correlation<pilot_window>(echoes, echoes - block_len);
            }
        }
    }
    const auto pilots = static_cast<double>(blocks * part.scheme().antennas);
    for (double& each : power) {
        each /= pilots;
    }
    turn /= pilots * (1 - 1.0 / part.doppler_bins());
}

double pilot_echoes::mean_doppler() const
{
    return std::arg(turn) / (2 * GR_M_PI * block_len);
}

double timing_drift(const pilot_echoes& echoes,
                    const pilot_echoes& between,
                    double noise_var,
                    double mean_delay)
{
    // At two samples a symbol, a path's power is centred on its delay wherever that
    // falls.
    double moment = 0;
    double power = 0;
    for (int delay = 0; delay < pilot_window; ++delay) {
        const double on = echoes.power[delay] - noise_var;
        const double after = delay < guard_len ? between.power[delay] - noise_var : 0;
        moment += on * delay + after * (delay + 0.5);
        power += on + after;
    }
    return power > 3 * noise_var ? std::clamp(moment / power - mean_delay, -0.5, 0.5) : 0;
}

} // namespace gr::otfs::packet
