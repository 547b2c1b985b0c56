// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>

#include <vector>

namespace gr::otfs::dsp {

/*!
 * The power of a Doppler bin under a Hann window in time, from it and its neighbours.
 * White noise keeps its mean, while a path between bins leaks little beyond two of them.
 */
inline float hann_power(gr_complex below, gr_complex bin, gr_complex above)
{
    return std::norm(bin - 0.5F * (below + above)) * (1 / 1.5F);
}

//! The noise variance of a grid [doppler][column] in which most bins hold no path.
double noise_level(const std::vector<gr_complex>& grid, int rows);

} // namespace gr::otfs::dsp
