// SPDX-License-Identifier: GPL-3.0-or-later
#include "values/checks.h"
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/otfs/error_counter.h>

#include <algorithm>
#include <deque>
#include <mutex>

namespace gr::otfs {
namespace {

// Twice the bits of the largest frame. With so many queued, the source has to wait.
constexpr int queue_limit = 2 * limits::grid_bins * limits::antennas * 8;

constexpr int sent_port = 0;
constexpr int received_port = 1;

class error_counter_impl : public error_counter
{
public:
    explicit error_counter_impl(int interval)
        : gr::block("error_counter",
                    io_signature::make(2, 2, sizeof(uint8_t)),
                    io_signature::make(0, 1, sizeof(float))),
          d_interval(interval)
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    uint64_t bits() const override { return totals().bits; }
    uint64_t bit_errors() const override { return totals().errors; }
    double ber() const override { return totals().rate(); }
    void reset() override
    {
        const std::lock_guard lock(d_mutex);
        d_totals = {};
    }

    bool start() override
    {
        if (nitems_read(sent_port) == 0) {
            d_queue.clear(); // GNU Radio has emptied the buffers, and these bits are lost
        }
        return true;
    }

    // There is work if either input has some, which fixed demands cannot express.
    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        const bool can_queue = queue_room() > 0 && available(sent_port) > 1;
        required[sent_port] = can_queue ? 2 : static_cast<int>(d_queue.empty());
        required[received_port] = can_queue ? 0 : 1;
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const auto* sent = static_cast<const uint8_t*>(input_items[sent_port]);
        const auto* received = static_cast<const uint8_t*>(input_items[received_port]);
        auto* rates =
            output_items.empty() ? nullptr : static_cast<float*>(output_items[0]);

        // The scheduler ends a sink once any input is empty and finished. So the newest
        // sent bit stays in its buffer until it is compared.
        int queued = std::clamp(ninput_items[sent_port] - 1, 0, queue_room());
        d_queue.insert(d_queue.end(), sent, sent + queued);
        if (queued < ninput_items[sent_port] &&
            ninput_items[received_port] > static_cast<int>(d_queue.size())) {
            d_queue.push_back(sent[queued++]);
        }
        consume(sent_port, queued);

        int produced = 0;
        int left =
            std::min(ninput_items[received_port], static_cast<int>(d_queue.size()));
        const uint8_t* next = received;
        while (left > 0 && produced < noutput_items) {
            const int count =
                std::min(left, d_interval - static_cast<int>(d_recent.bits));
            compare(next, count);
            next += count;
            left -= count;
            if (d_recent.bits == static_cast<uint64_t>(d_interval)) {
                if (rates != nullptr) {
                    rates[produced++] = static_cast<float>(d_recent.rate());
                }
                d_recent = {};
            }
        }
        consume(received_port, static_cast<int>(next - received));
        return produced;
    }

private:
    struct tally {
        uint64_t bits = 0;
        uint64_t errors = 0;

        double rate() const
        {
            return static_cast<double>(errors) / static_cast<double>(bits);
        }
    };

    tally totals() const
    {
        const std::lock_guard lock(d_mutex);
        return d_totals;
    }

    int queue_room() const
    {
        return std::max(queue_limit - static_cast<int>(d_queue.size()), 0);
    }

    int available(int port) const
    {
        const buffer_reader_sptr reader = detail()->input(port);
        const thread::scoped_lock lock(*reader->mutex());
        return reader->items_available();
    }

    void compare(const uint8_t* received, int count)
    {
        uint64_t errors = 0;
        auto sent = d_queue.begin();
        for (int i = 0; i < count; i++) {
            errors += (*sent++ ^ received[i]) & 1U;
        }
        d_queue.erase(d_queue.begin(), sent);
        const std::lock_guard lock(d_mutex);
        for (tally* sum : { &d_recent, &d_totals }) {
            sum->bits += count;
            sum->errors += errors;
        }
    }

    int d_interval;
    std::deque<uint8_t> d_queue;
    tally d_recent;
    tally d_totals;
    mutable std::mutex d_mutex;
};

} // namespace

error_counter::sptr error_counter::make(int interval)
{
    return gnuradio::make_block_sptr<error_counter_impl>(
        in_range("interval", interval, 1, 1e9));
}

} // namespace gr::otfs
