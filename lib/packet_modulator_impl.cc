// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet/transmitter.h"
#include "stream/burst_output.h"
#include "stream/dictionary.h"
#include "time_tag.h"
#include "values/checks.h"
#include <gnuradio/block_detail.h>
#include <gnuradio/io_signature.h>
#include <gnuradio/otfs/packet_modulator.h>

#include <atomic>
#include <deque>
#include <mutex>

namespace gr::otfs {
namespace {

constexpr int largest_queue = 1'000'000;
// With the default 8191 samples, switching threads costs half as much as making bursts.
constexpr long output_buffer = 32768;

//! A PDU that has passed all checks.
struct request {
    pmt::pmt_t payload;
    pmt::pmt_t control; // these two may be null
    pmt::pmt_t time;
    std::optional<int> mcs;
};

span<const uint8_t> bytes_of(const pmt::pmt_t& vector)
{
    size_t length = 0;
    const uint8_t* first = vector && pmt::length(vector) > 0
                               ? pmt::u8vector_elements(vector, length)
                               : nullptr;
    return { first, length };
}

class packet_modulator_impl : public packet_modulator
{
public:
    packet_modulator_impl(std::shared_ptr<const packet::air_format> format,
                          const packet::scheme& scheme,
                          int queue_size)
        : sync_block(
              "packet_modulator",
              io_signature::make(0, 0, 0),
              io_signature::make(scheme.antennas, scheme.antennas, sizeof(gr_complex))),
          d_format(std::move(format)),
          d_queue_size(queue_size),
          d_scheme(scheme),
          d_transmitter(d_format)
    {
        for (int port = 0; port < scheme.antennas; ++port) {
            set_min_output_buffer(port, output_buffer);
        }
        message_port_register_in(d_port);
    }

    void set_constellation(const std::string& name) override
    {
        const std::lock_guard lock(d_mutex);
        d_scheme = d_format->scheme_named(d_scheme.antennas, name, d_scheme.rate_name());
    }
    void set_code_rate(const std::string& name) override
    {
        const std::lock_guard lock(d_mutex);
        d_scheme =
            d_format->scheme_named(d_scheme.antennas,
                                   section::constellation_name(d_scheme.bits_per_symbol),
                                   name);
    }
    void set_mcs(int mcs) override
    {
        const packet::scheme chosen = scheme(mcs);
        const std::lock_guard lock(d_mutex);
        d_scheme = chosen;
    }
    void finish() override
    {
        d_finishing = true;
        if (const auto running = detail()) {
            running->d_tpb.notify_msg(); // wakes an idle block
        }
    }

    double signal_power() const override { return packet::signal_power; }
    int burst_len(int length) const override
    {
        return burst_len(length, std::nullopt, 0);
    }
    int burst_len(int length, std::optional<int> mcs, int control_length) const override
    {
        in_range("control_length", control_length, 0, d_format->max_control(), " bytes");
        in_range(
            "length", length, control_length > 0 ? 0 : 1, packet::max_payload, " bytes");
        return d_format->plan({ scheme(mcs), length, 0, control_length }).samples();
    }

    uint64_t pending() override
    {
        const uint64_t waiting = nmsgs(d_port); // first, as PDUs move from there to here
        return waiting + d_accepted;
    }
    uint64_t packets_sent() const override { return d_sent; }
    uint64_t packets_dropped() const override { return d_dropped; }

    bool start() override
    {
        // A restart and unlock() both empty the buffers. The rest of a burst would be
        // noise without tags, and sending it again could deliver it twice.
        if (d_output.busy()) {
            d_output.abandon();
            --d_accepted;
            drop("the flowgraph was stopped or locked in the middle of its burst");
        }
        return true;
    }

    int work(int noutput_items,
             gr_vector_const_void_star& /*input_items*/,
             gr_vector_void_star& output_items) override
    {
        // Read first: whatever was posted before finish() is then in the port's queue.
        const bool finishing = d_finishing;

        int produced = 0;
        while (produced < noutput_items && (d_output.busy() || start_burst())) {
            produced +=
                d_output.write(*this, output_items, produced, noutput_items - produced);
            if (!d_output.busy()) {
                ++d_sent;
                --d_accepted;
            }
        }

        if (produced == 0 && finishing) {
            d_finishing = false;
            return WORK_DONE;
        }
        return produced;
    }

private:
    /*
     * The scheduler asks this on each of its turns, and would then hand over the port's
     * messages one by one. A PDU on that way would be in no queue, and pending() could
     * read 0. So the block takes them itself here, and counts each before it leaves the
     * port's queue.
     */
    bool has_msg_handler(pmt::pmt_t port) override
    {
        if (pmt::eq(port, d_port)) {
            take_messages();
        }
        return block::has_msg_handler(port);
    }

    packet::scheme scheme(std::optional<int> mcs) const
    {
        if (mcs && d_format->version() == 1) {
            refuse("mcs needs air_format 2");
        }
        const std::lock_guard lock(d_mutex);
        return mcs ? d_scheme.with_mcs(*mcs) : d_scheme;
    }

    //! \throws std::invalid_argument saying what is wrong with it
    request read(const pmt::pmt_t& message)
    {
        if (!pmt::is_pair(message) || !pmt::is_u8vector(pmt::cdr(message))) {
            refuse("it is not a PDU of bytes");
        }
        request pdu{ pmt::cdr(message), nullptr, nullptr, std::nullopt };
        if (const pmt::pmt_t time = stream::find_entry(pmt::car(message), "tx_time")) {
            const auto parsed = time_tag::parse(time);
            pdu.time = parsed ? parsed->value() : nullptr;
            if (!parsed && !std::exchange(d_warned_of_time, true)) {
                d_logger->warn("a PDU's tx_time is not a tuple of whole seconds and a "
                               "fraction, so such packets are sent at once");
            }
        }
        // Format 1 passes over other keys, such as those of a PDU that is relayed.
        if (d_format->version() > 1) {
            pdu.control = stream::find_entry(pmt::car(message), "control");
            if (pdu.control && (!pmt::is_u8vector(pdu.control) ||
                                pmt::length(pdu.control) >
                                    static_cast<size_t>(d_format->max_control()))) {
                refuse("its control must be a u8vector of up to ",
                       d_format->max_control(),
                       " bytes");
            }
            if (const pmt::pmt_t mcs = stream::find_entry(pmt::car(message), "mcs")) {
                if (!pmt::is_integer(mcs)) {
                    refuse("its mcs must be an integer");
                }
                pdu.mcs = static_cast<int>(
                    in_range("its mcs",
                             pmt::to_long(mcs),
                             0,
                             static_cast<double>(packet::ladder().size() - 1)));
            }
        }
        const size_t length = pmt::length(pdu.payload);
        if (length + bytes_of(pdu.control).size() < 1 || length > packet::max_payload) {
            refuse("it has ",
                   length,
                   " bytes, and 1 to ",
                   packet::max_payload,
                   " are allowed");
        }
        return pdu;
    }

    void take_messages()
    {
        while (!empty_p(d_port)) {
            ++d_accepted;
            try {
                request pdu = read(delete_head_nowait(d_port));
                if (d_queue.size() >= d_queue_size) {
                    refuse("the queue is full (queue_size is ", d_queue_size, ")");
                }
                d_queue.push_back(std::move(pdu));
            } catch (const std::invalid_argument& error) {
                drop(error.what());
                --d_accepted;
            }
        }
    }

    void drop(const std::string& cause)
    {
        const uint64_t count = ++d_dropped;
        if (count <= 10 || count % 1000 == 0) {
            d_logger->warn("dropped a message, {:d} so far: {:s}", count, cause);
        }
    }

    bool start_burst()
    {
        // The scheduler may learn that the sender is done before its last PDU is taken.
        take_messages();
        if (d_queue.empty()) {
            return false;
        }
        const request pdu = std::move(d_queue.front());
        d_queue.pop_front();
        const span<const uint8_t> payload = bytes_of(pdu.payload);
        const span<const uint8_t> control = bytes_of(pdu.control);
        const packet::header head{ scheme(pdu.mcs),
                                   static_cast<int>(payload.size()),
                                   d_sequence++,
                                   static_cast<int>(control.size()) };
        d_output.start(d_transmitter.transmit(head, payload, control), pdu.time);
        return true;
    }

    const pmt::pmt_t d_port = pmt::mp("in");
    const std::shared_ptr<const packet::air_format> d_format;
    const size_t d_queue_size;
    mutable std::mutex d_mutex; // for the scheme
    packet::scheme d_scheme;
    std::atomic<bool> d_finishing = false;
    std::atomic<uint64_t> d_accepted = 0; // and not yet sent
    std::atomic<uint64_t> d_sent = 0;
    std::atomic<uint64_t> d_dropped = 0;
    bool d_warned_of_time = false;

    std::deque<request> d_queue;
    packet::transmitter d_transmitter;
    stream::burst_output d_output;
    uint32_t d_sequence = 0;
};

} // namespace

packet_modulator::sptr packet_modulator::make(int antennas,
                                              const std::string& constellation,
                                              const std::string& code_rate,
                                              int queue_size,
                                              const air_settings& air)
{
    const auto format = packet::air_format::make(air);
    return gnuradio::make_block_sptr<packet_modulator_impl>(
        format,
        format->scheme_named(antennas, constellation, code_rate),
        in_range("queue_size", queue_size, 1, largest_queue));
}

} // namespace gr::otfs
