// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/otfs/frame.h>

namespace gr::otfs {

/*!
 * \brief ISFFT and Heisenberg transform, with one port in and out for each antenna.
 *
 * In: frame.grid_size() bins a frame. Out: frame.frame_len() samples, the first of which
 * has the tag "otfs_frame" with the frame's number.
 */
class OTFS_API modulator : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<modulator>;

    static sptr make(const frame& frame, int antennas = 1);
};

} // namespace gr::otfs
