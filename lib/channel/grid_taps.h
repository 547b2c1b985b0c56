// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/interpolation.h"
#include <gnuradio/otfs/frame.h>

namespace gr::otfs::dsp {

/*!
 * \brief An OTFS channel as shifts of the delay-Doppler grid.
 *
 * A tap adds gain[m] * x[k][m] to y[k + doppler][route(m, delay).bin]. Where the route
 * ends b blocks later, there is a further factor exp(-j 2 pi b k / N). A path on the grid
 * is one tap. One off the grid spreads over all Doppler bins and six delay bins.
 */
class grid_taps
{
public:
    struct tap {
        int pair;
        int delay;
        int doppler; //!< 0 to doppler_bins - 1
    };

    //! Keeps the \p max_taps strongest taps of each antenna pair.
    void compute(const frame& frame, const paths& channel, int max_taps);

    const std::vector<tap>& taps() const { return d_taps; }
    //! One for each source delay bin.
    const gr_complex* gains(size_t tap) const { return &d_gains[tap * d_sources]; }
    //! The mean power at a receive antenna that the taps leave out.
    float lost_power() const { return d_lost_power; }

private:
    void spread(const frame& frame, double doppler);
    void survey(const frame& frame, const paths& channel);
    void choose(const frame& frame, const paths& channel, int max_taps);
    void add_path(const frame& frame, const paths& channel, int path);

    tap_index d_index;
    std::vector<std::complex<double>> d_roots; // exp(-j 2 pi k / N)
    std::vector<gr_complex> d_spread;          // of one path over the Doppler bins
    std::vector<gr_complex> d_ramp;            // its phase over the delay bins
    std::vector<gr_complex> d_survey;          // [pair][delay tap][doppler], mid-block
    std::vector<int> d_ranking;
    std::vector<tap> d_taps;
    std::vector<gr_complex> d_gains;
    size_t d_sources = 0;
    float d_lost_power = 0;
};

} // namespace gr::otfs::dsp
