// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/otfs/channel_code.h>
#include <gnuradio/otfs/constellation.h>
#include <gnuradio/otfs/detector_options.h>
#include <gnuradio/otfs/pilots.h>

#include <optional>

namespace gr::otfs {

/*!
 * \brief Estimator, detector and decoder in a turbo loop: the other end of
 * frame_transmitter.
 *
 * In: demodulated grids, one port for each receive antenna. A frame's channel is its tag
 * "otfs_channel", or else comes from its own pilots, or else is its tag
 * "otfs_true_channel".
 * Out: the information bits, one a byte, and optionally the equalised symbols. A frame's
 * first item has the tag "otfs_decoded", which says whether its CRC holds.
 */
class OTFS_API frame_receiver : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<frame_receiver>;

    /*!
     * \param turbo_rounds the most times that the decoder feeds back
     * \param use_true_channel take "otfs_true_channel" even if there is an estimate
     */
    static sptr make(const frame& frame,
                     const constellation& constellation,
                     const channel_code& code,
                     int tx_antennas,
                     int rx_antennas,
                     const std::optional<pilots>& pilots,
                     const detector_options& options,
                     int turbo_rounds,
                     bool use_true_channel = false);

    virtual uint64_t frames_ok() const = 0;
    //! Frames whose CRC failed, or that had no usable channel.
    virtual uint64_t frames_failed() const = 0;
    //! Passes through detector and decoder, over all frames; NaN before the first.
    virtual double mean_rounds() const = 0;
};

} // namespace gr::otfs
