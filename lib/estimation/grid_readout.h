// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimation/estimator.h"
#include "estimation/thresholds.h"
#include "values/span.h"

namespace gr::otfs::dsp {

//! Whether all \p bins are finite, and small enough to be squared and summed.
bool are_usable(span<const gr_complex> bins);

/*!
 * \brief Reads paths on the grid off a pilot frame (Section V of the paper).
 *
 * The bins that no pilot reaches give the noise. A bin of the response is a path if it
 * stands out from that for one antenna pair, or for all of them together.
 */
class grid_readout : public estimator
{
public:
    //! What the bins around the paths that were read say of them.
    struct verdict {
        bool on_grid = true;   //!< no path is offset, and none lies out of reach
        bool adjacent = false; //!< two are neighbours, and may be taps of one
    };

    //! \param plain take every bin of the response for a path, as the paper does
    grid_readout(otfs::pilots pilots, int rx_antennas, bool plain);

    channel_estimate estimate(const gr_complex* seen) override;
    //! Judges the latest estimate, which must have come from \p seen.
    verdict judge(const gr_complex* seen) const;

private:
    struct tap {
        int doppler;
        int delay;
    };

    double measure_noise(const gr_complex* seen);
    gr_complex pilot_phase(int tx, int doppler, int delay) const;
    std::vector<bool> occupied_bins() const;

    pilots d_pilots;
    int d_rx_antennas;
    bool d_plain;
    int d_bins; // of a response
    thresholds d_thresholds;
    std::vector<int> d_quiet_bins;
    std::vector<gr_complex> d_leakage; // of a small Doppler offset, into each later row

    std::vector<tap> d_found;
    double d_floor = 0; // the noise of a bin, or without noise the rounding
    double d_loudest_quiet_bin = 0;
};

//! The response of channel_display, for an OTFS frame.
std::vector<gr_complex>
pilot_response(const pilots& pilots, int rx_antennas, const gr_complex* seen);

} // namespace gr::otfs::dsp
