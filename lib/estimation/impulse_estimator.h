// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimation/estimator.h"

#include <optional>

namespace gr::otfs::dsp {

//! Where in a demodulated grid a path, given in bins, puts an antenna's pilot.
std::optional<int> response_bin(const pilots& pilots, int tx, int doppler, int delay);

/*!
 * \brief Reads paths on the grid off a pilot frame (Section V of the paper).
 *
 * The bins that no pilot reaches give the noise. A bin of the response is a path if it
 * stands out from that for one antenna pair, or for all of them together.
 */
class impulse_estimator : public estimator
{
public:
    impulse_estimator(otfs::pilots pilots, int rx_antennas);

    channel_estimate estimate(const gr_complex* seen) override;

private:
    double measure_noise(const gr_complex* seen);
    gr_complex pilot_phase(int tx, int doppler, int delay) const;

    pilots d_pilots;
    int d_rx_antennas;
    std::vector<int> d_quiet_bins;
    double d_pair_threshold; // in noise variances
    double d_sum_threshold;
};

} // namespace gr::otfs::dsp
