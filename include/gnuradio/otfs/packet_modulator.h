// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/otfs/air_settings.h>
#include <gnuradio/otfs/api.h>
#include <gnuradio/sync_block.h>

#include <cstdint>
#include <optional>
#include <string>

namespace gr::otfs {

/*!
 * \brief PDUs of 1 to 8192 bytes in at port "in", bursts out, one stream an antenna.
 *
 * Every output has tx_sob and packet_len on a burst's first sample, with the PDU's
 * tx_time if it has one, and tx_eob on its last. Nothing is output between bursts. Other
 * messages, and PDUs that find the queue full, are dropped. All methods are safe while
 * running.
 *
 * In format 2, a PDU may have its own "mcs", and up to 63 "control" bytes that are as
 * well protected as the header. With those, its payload may be empty.
 */
class OTFS_API packet_modulator : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<packet_modulator>;

    /*!
     * \param antennas 1 or 2, and in format 2 up to 4
     * \param constellation "bpsk", "qpsk", "16qam" or "64qam", and in format 2 "256qam"
     * \param code_rate "1/2", "2/3" or "3/4", and in format 2 any from 1/10 to 11/12
     * \param queue_size the PDUs that may wait
     */
    static sptr make(int antennas,
                     const std::string& constellation,
                     const std::string& code_rate,
                     int queue_size,
                     const air_settings& air = {});

    //! These hold from the next burst on.
    virtual void set_constellation(const std::string& name) = 0;
    virtual void set_code_rate(const std::string& name) = 0;
    //! Sets both to one of format 2's modulation and coding schemes.
    virtual void set_mcs(int mcs) = 0;
    //! Ends the output streams once no PDU is left.
    virtual void finish() = 0;

    //! The mean power of each output between a burst's pads.
    virtual double signal_power() const = 0;
    //! The samples in the burst that a payload of \p length bytes would make now.
    virtual int burst_len(int length) const = 0;
    //! The same for a PDU with its own \p mcs, and \p control_length control bytes.
    virtual int
    burst_len(int length, std::optional<int> mcs, int control_length) const = 0;
    //! PDUs whose last sample is yet to be output.
    virtual uint64_t pending() = 0;
    virtual uint64_t packets_sent() const = 0;
    virtual uint64_t packets_dropped() const = 0;
};

} // namespace gr::otfs
