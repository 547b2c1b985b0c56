// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "packet/payload_pool.h"
#include "sync/acquisition.h"
#include "sync/burst_search.h"

namespace gr::otfs::packet {

/*!
 * \brief Finds bursts in a stream of samples and decodes them.
 *
 * The caller's thread searches and reads headers, and others decode the payloads. Any
 * samples are allowed, and the packets do not depend on how the stream is cut.
 */
class OTFS_API receiver
{
public:
    receiver(int antennas, int threads, packet_handler handler);

    //! \param samples \p count for each antenna. Waits while the decoders are behind.
    void push(const gr_complex* const* samples, int count);
    //! Waits until every burst that has wholly arrived is handed on.
    void drain() { d_pool.drain(); }
    //! Ends the stream: decodes what there is of the last burst, and drains. The next
    //! sample pushed is sample 0 of a new stream.
    void finish();

    //! The samples pushed so far.
    int64_t position() const { return d_samples.end(); }

private:
    void advance(bool ended);
    void read_header(const sync::alignment& guess);
    void close_burst(int64_t end);

    sync::capture d_samples;
    sync::burst_search d_search;
    std::deque<sync::alignment> d_guesses; // whose headers have yet to arrive
    sync::acquisition d_acquisition;
    section_receiver d_header_receiver;
    std::optional<burst> d_open; // whose payload has yet to arrive
    payload_pool d_pool;
};

} // namespace gr::otfs::packet
