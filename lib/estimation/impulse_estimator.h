// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimation/forecast.h"
#include "estimation/grid_readout.h"

namespace gr::otfs::dsp {

/*!
 * \brief Estimates the channel of the data frames from the pilot frame before them.
 *
 * Paths that prove to be on the grid are read off it, which is fast and takes any number
 * of them. Otherwise the sounder fits them, and they are carried forward. Both take
 * the noise to be the same on all antennas, so each antenna is first scaled by its own.
 */
class impulse_estimator : public estimator
{
public:
    impulse_estimator(const pilots& pilots, int rx_antennas);

    channel_estimate estimate(const gr_complex* seen) override;

private:
    //! For antennas whose noise is alike.
    channel_estimate fit(const gr_complex* seen);

    frame d_frame;
    int d_rx_antennas;
    grid_readout d_readout;
    sounder d_sounder;
    forecast d_forecast;
};

} // namespace gr::otfs::dsp
