// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "packet/burst_decoder.h"

#include <atomic>
#include <condition_variable>
#include <functional>
#include <list>
#include <mutex>
#include <thread>

namespace gr::otfs::packet {

//! Gets the report of each burst, in order, from any thread. It must not throw.
using report_handler = std::function<void(burst_report&&)>;

/*!
 * \brief Finds bursts in a stream of samples and decodes them.
 *
 * The caller's thread only searches. A pool of others takes each burst through its
 * stages, as their samples arrive. Any samples are allowed, and unless the stream is
 * live, the packets depend neither on how it is cut nor on the machine's load.
 */
class OTFS_API receiver
{
public:
    /*!
     * \param patience 0 to hold up the stream for as long as decoding takes. For a live
     * one, the samples by which decoding may lag before it sheds turbo rounds. At four
     * times that, new samples are no longer searched.
     */
    receiver(decoder_settings settings,
             int antennas,
             int threads,
             int64_t patience,
             report_handler handler);
    //! Drops what has not been started.
    ~receiver();
    receiver(const receiver&) = delete;
    receiver& operator=(const receiver&) = delete;

    //! \param samples \p count for each antenna
    void push(const gr_complex* const* samples, int count);
    //! Waits until every burst that has wholly arrived is handed on.
    void drain();
    //! Ends the stream: decodes what there is of the last burst, and drains. The next
    //! sample pushed is sample 0 of a new stream.
    void finish();
    //! Whether reports have what only a status port needs. Waits as drain() does.
    void set_measures(bool measures);

    //! The samples pushed so far.
    int64_t position() const { return d_samples.end(); }
    uint64_t samples_dropped() const { return d_dropped; }

private:
    struct entry {
        explicit entry(const sync::candidate& found) : job(found) { publish(); }

        //! Copies what the other threads may read while one works on the job.
        void publish();

        burst_job job;
        bool running = false;
        burst_job::stage stage{};
        int64_t begin = 0;
        int64_t end = 0;
        int64_t settled_by = 0;             // when it is known whether the header is good
        std::optional<int64_t> good_offset; // of the preamble, once it is
    };
    using place = std::list<entry>::iterator;

    std::optional<int64_t> end_if_ready(place which);
    void start_searches();
    void work();
    void hand_on_finished();
    int64_t lag() const;
    bool is_full() const;

    decoder_settings d_settings;
    size_t d_threads_wanted;
    int64_t d_patience;
    report_handler d_handler;
    std::vector<sync::burst_search> d_searches; // one for each length of segment
    std::vector<sync::candidate> d_found;
    std::atomic<uint64_t> d_dropped = 0;

    std::mutex d_mutex; // for the rest. The caller's thread alone changes the samples.
    std::condition_variable d_ready;
    std::condition_variable d_progress;
    sync::sample_queue d_samples;
    // The workers go by this, so that no preamble before it is unknown.
    int64_t d_searched = 0;
    std::list<entry> d_entries;
    bool d_ended = false;
    bool d_closing = false;
    std::vector<std::thread> d_threads;
};

} // namespace gr::otfs::packet
