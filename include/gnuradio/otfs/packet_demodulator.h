// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/otfs/api.h>

#include <cstdint>

namespace gr::otfs {

/*!
 * \brief Samples in, one stream an antenna; the packets in them out at port "out".
 *
 * Only packets whose CRC holds come out, in the order in which they were received.
 * docs/packet-radio.md lists their metadata.
 */
class OTFS_API packet_demodulator : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<packet_demodulator>;

    /*!
     * \param sample_rate in Hz, at two samples a symbol; it scales the metadata
     * \param threads that decode payloads; 0 for one a core, up to four
     */
    static sptr make(double sample_rate, int antennas, int threads);

    virtual uint64_t packets_ok() const = 0;
    //! Bursts whose preamble was found, but whose header or payload was lost.
    virtual uint64_t packets_failed() const = 0;
};

} // namespace gr::otfs
