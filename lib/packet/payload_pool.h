// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "packet/section_receiver.h"

#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>

namespace gr::otfs::packet {

//! A burst whose header was good.
struct burst {
    packet::header header;
    int64_t offset; //!< the sample at which its preamble starts
    section_timing payload_timing;
};

struct received_packet {
    packet::header header;
    int64_t offset;
    bytes payload;
    link_quality quality;
};

//! Gets each burst's packet, or nothing if it was lost; in order, from any thread.
using packet_handler = std::function<void(std::optional<received_packet>)>;

//! Decodes payloads on several threads and hands them on in order.
class payload_pool
{
public:
    payload_pool(int threads, packet_handler handler);
    //! Drops what has not been started.
    ~payload_pool();
    payload_pool(const payload_pool&) = delete;
    payload_pool& operator=(const payload_pool&) = delete;

    //! Waits while the queue is full.
    void decode(const burst& found, sync::capture samples);
    //! Reports a lost burst in its turn. Waits while the queue is full.
    void report_loss();
    //! Waits until everything has been handed on.
    void drain();

private:
    struct job {
        std::optional<std::pair<burst, sync::capture>> input; // until a worker takes it
        std::optional<received_packet> packet;
        bool finished;
    };

    void add(job next);
    void work(section_receiver& receiver);
    void hand_on_finished();

    packet_handler d_handler;
    std::mutex d_mutex;
    std::condition_variable d_added;
    std::condition_variable d_handed_on;
    std::deque<job> d_jobs; // adding and removing at the ends leaves references valid
    bool d_closing = false;
    std::vector<section_receiver> d_receivers;
    std::vector<std::thread> d_threads;
};

} // namespace gr::otfs::packet
