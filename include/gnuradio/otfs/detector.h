// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/otfs/constellation.h>
#include <gnuradio/otfs/detector_options.h>
#include <gnuradio/otfs/pilots.h>

#include <optional>

namespace gr::otfs {

/*!
 * \brief Recovers the data from demodulated grids.
 *
 * In: one port for each receive antenna. Each frame needs the tag "otfs_channel", or else
 * "otfs_true_channel"; one without comes out as zeros on all ports.
 * Out, in frame_mapper's order and all but the first optional: bits (one a byte), decided
 * symbols, LLRs (positive for a 1), and symbols before the decision.
 */
class OTFS_API detector : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<detector>;

    static sptr make(const frame& frame,
                     const constellation& constellation,
                     int tx_antennas = 1,
                     int rx_antennas = 1,
                     const std::optional<pilots>& pilots = std::nullopt,
                     const detector_options& options = {});

    virtual uint64_t frames_detected() const = 0;
    //! Frames that had no usable channel tag.
    virtual uint64_t frames_erased() const = 0;
    //! Over the detected frames; NaN before the first.
    virtual double mean_iterations() const = 0;
};

} // namespace gr::otfs
