// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/otfs/frame.h>
#include <gnuradio/otfs/paths.h>

namespace gr::otfs::dsp {

/*!
 * The channel between ideal pulses, a 2D circular convolution, without noise.
 * \param frame must have pulse_type::ideal
 * \param grids [tx][doppler][delay]
 * \param seen [rx][doppler][delay]
 */
OTFS_API void apply_ideal_channel(const frame& frame,
                                  const paths& channel,
                                  const gr_complex* grids,
                                  gr_complex* seen);

} // namespace gr::otfs::dsp
