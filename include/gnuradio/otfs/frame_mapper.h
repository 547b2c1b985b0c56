// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/otfs/constellation.h>
#include <gnuradio/otfs/pilots.h>

#include <optional>

namespace gr::otfs {

/*!
 * \brief Puts bits, and pilots, on delay-Doppler grids.
 *
 * In: one bit a byte, each frame ordered [tx][doppler][data bin][bit].
 * Out: one port for each transmit antenna, frame.grid_size() bins a frame.
 */
class OTFS_API frame_mapper : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<frame_mapper>;

    static sptr make(const frame& frame,
                     const constellation& constellation,
                     int tx_antennas = 1,
                     const std::optional<pilots>& pilots = std::nullopt);

    //! The bits that one data frame carries, over all antennas.
    virtual int bits_per_frame() const = 0;
};

} // namespace gr::otfs
