// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/otfs/frame.h>

namespace gr::otfs {

/*!
 * \brief Wigner transform and SFFT, with one port in and out for each antenna.
 *
 * In: frame.frame_len() samples a frame, from the stream's first sample on. Where
 * "otfs_frame" tags show that samples were lost, zeros take their place.
 * Out: frame.seen_size() bins a frame.
 */
class OTFS_API demodulator : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<demodulator>;

    static sptr make(const frame& frame, int antennas = 1);
};

} // namespace gr::otfs
