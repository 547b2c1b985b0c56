// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/tap_curves.h"

namespace gr::otfs::dsp {

//! A filter whose taps vary in time, between all pairs of antennas.
class tap_filter
{
public:
    //! The most samples that one tune() covers.
    static constexpr int longest_run = 4096;

    /*!
     * Gets ready for the samples from time \p start on.
     * \returns how many it covers: \p count, or fewer if that is too many
     */
    int tune(const paths& channel, double sample_rate, double start, uint64_t count);

    /*!
     * Computes samples \p from to \p from + \p count of the run. Each comes out the same
     * however the run is cut.
     * \param in a split row for each antenna, readable two vectors beyond the taps' reach
     * \param now the lane of \p in that is simultaneous with the first output
     */
    void run(const planes& in, int now, int from, int count, int rx, gr_complex* out);

private:
    tap_curves d_curves;
    planes d_sum;
};

} // namespace gr::otfs::dsp
