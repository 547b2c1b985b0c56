// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/otfs/air_settings.h>
#include <gnuradio/otfs/api.h>

#include <cstdint>

namespace gr::otfs {

/*!
 * \brief Samples in, one stream an antenna; the packets in them out at port "out".
 *
 * Only packets whose CRC holds come out, in the order in which they were received.
 * Every burst, decoded or not, gives a report at port "status". docs/packet-radio.md
 * lists the metadata of both.
 */
class OTFS_API packet_demodulator : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<packet_demodulator>;

    /*!
     * Listens for format 1, and for format 2 with the default max_delay and max_doppler.
     * \param sample_rate in Hz, at two samples a symbol; it scales the metadata
     * \param threads that decode payloads; 0 for one a core, up to four
     */
    static sptr make(double sample_rate, int antennas, int threads);
    /*!
     * Listens for the format and layout of \p air.
     * \param live if it falls behind, shed turbo rounds and then samples, and never hold
     * up the source
     * \param details add what a display needs to each status report
     */
    static sptr make(const air_settings& air,
                     int antennas,
                     int threads,
                     bool live = false,
                     bool details = false);

    virtual uint64_t packets_ok() const = 0;
    //! Bursts whose preamble was found, but whose header or payload was lost.
    virtual uint64_t packets_failed() const = 0;
    //! Those of them that were lost while turbo rounds were being shed.
    virtual uint64_t packets_shed() const = 0;
    //! Samples that were not searched, because the receiver was too far behind.
    virtual uint64_t samples_dropped() const = 0;
    //! Waits until all bursts in the samples read so far are published.
    virtual void drain() = 0;
};

} // namespace gr::otfs
