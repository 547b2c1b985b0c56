// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet/transmitter.h"
#include "time_tag.h"
#include "values/checks.h"
#include <gnuradio/block_detail.h>
#include <gnuradio/io_signature.h>
#include <gnuradio/otfs/packet_modulator.h>

#include <atomic>
#include <deque>

namespace gr::otfs {
namespace {

constexpr int largest_queue = 1'000'000;
// With the default 8191 samples, switching threads costs half as much as making bursts.
constexpr long output_buffer = 32768;

class packet_modulator_impl : public packet_modulator
{
public:
    packet_modulator_impl(int antennas,
                          packet::modulation modulation,
                          packet::code_rate code_rate,
                          int queue_size)
        : sync_block("packet_modulator",
                     io_signature::make(0, 0, 0),
                     io_signature::make(antennas, antennas, sizeof(gr_complex))),
          d_antennas(antennas),
          d_queue_size(queue_size),
          d_modulation(modulation),
          d_code_rate(code_rate)
    {
        for (int port = 0; port < antennas; ++port) {
            set_min_output_buffer(port, output_buffer);
        }
        message_port_register_in(d_port);
        set_msg_handler(d_port, [this](const pmt::pmt_t& message) { accept(message); });
    }

    void set_constellation(const std::string& name) override
    {
        d_modulation = packet::modulation_named(name);
    }
    void set_code_rate(const std::string& name) override
    {
        d_code_rate = packet::code_rate_named(name);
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
        in_range("length", length, 1, packet::max_payload, " bytes");
        return packet::burst_len(packet::section(scheme(), length));
    }
    uint64_t pending() override { return nmsgs(d_port) + d_accepted; }
    uint64_t packets_sent() const override { return d_sent; }
    uint64_t packets_dropped() const override { return d_dropped; }

    bool start() override
    {
        // A restart and unlock() both empty the buffers. The rest of a burst would be
        // noise without tags, and sending it again could deliver it twice.
        if (d_burst != nullptr) {
            d_burst = nullptr;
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
        while (produced < noutput_items && (d_burst != nullptr || start_burst())) {
            produced += output(output_items, produced, noutput_items - produced);
        }

        if (produced == 0 && finishing) {
            d_finishing = false;
            return WORK_DONE;
        }
        return produced;
    }

private:
    packet::scheme scheme() const { return { d_antennas, d_modulation, d_code_rate }; }

    void accept(const pmt::pmt_t& message)
    {
        if (!pmt::is_pair(message) || !pmt::is_u8vector(pmt::cdr(message))) {
            drop("it is not a PDU of bytes");
        } else if (const size_t length = pmt::length(pmt::cdr(message));
                   length < 1 || length > packet::max_payload) {
            drop("it has " + std::to_string(length) + " bytes, and 1 to " +
                 std::to_string(packet::max_payload) + " are allowed");
        } else if (d_queue.size() >= d_queue_size) {
            drop("the queue is full (queue_size is " + std::to_string(d_queue_size) +
                 ")");
        } else {
            ++d_accepted;
            d_queue.push_back(message);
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
        // The scheduler may learn that the sender is done before it delivers its last
        // PDU.
        while (d_queue.empty()) {
            const pmt::pmt_t message = delete_head_nowait(d_port);
            if (!message) {
                return false;
            }
            accept(message);
        }
        const packet::bytes payload = pmt::u8vector_elements(pmt::cdr(d_queue.front()));
        d_time = time_in(pmt::car(d_queue.front()));
        d_queue.pop_front();
        const packet::header head{ scheme(),
                                   static_cast<int>(payload.size()),
                                   d_sequence++ };
        d_burst = &d_transmitter.transmit(head, payload);
        d_position = 0;
        return true;
    }

    //! Walks the dictionary by hand, since dict_ref throws on a malformed one.
    pmt::pmt_t time_in(pmt::pmt_t metadata) const
    {
        for (; pmt::is_pair(metadata); metadata = pmt::cdr(metadata)) {
            const pmt::pmt_t entry = pmt::car(metadata);
            if (pmt::is_pair(entry) && pmt::eq(pmt::car(entry), d_time_key)) {
                const auto time = time_tag::parse(pmt::cdr(entry));
                return time ? time->value() : nullptr;
            }
        }
        return nullptr;
    }

    int output(gr_vector_void_star& output_items, int produced, int room)
    {
        const size_t length = d_burst->size() / d_antennas;
        const size_t count = std::min<size_t>(room, length - d_position);
        const bool ends = d_position + count == length;
        for (int port = 0; port < d_antennas; ++port) {
            std::copy_n(&(*d_burst)[port * length + d_position],
                        count,
                        static_cast<gr_complex*>(output_items[port]) + produced);
            const uint64_t first = nitems_written(port) + produced;
            if (d_position == 0) {
                add_item_tag(port, first, d_start_key, pmt::PMT_T);
                add_item_tag(
                    port, first, d_length_key, pmt::from_long(static_cast<long>(length)));
                if (d_time) {
                    add_item_tag(port, first, d_time_key, d_time);
                }
            }
            if (ends) {
                add_item_tag(port, first + count - 1, d_end_key, pmt::PMT_T);
            }
        }
        d_position += count;
        if (ends) {
            d_burst = nullptr;
            ++d_sent;
            --d_accepted;
        }
        return static_cast<int>(count);
    }

    const pmt::pmt_t d_port = pmt::mp("in");
    const pmt::pmt_t d_start_key = pmt::mp("tx_sob");
    const pmt::pmt_t d_end_key = pmt::mp("tx_eob");
    const pmt::pmt_t d_length_key = pmt::mp("packet_len");
    const pmt::pmt_t d_time_key = pmt::mp("tx_time");
    const int d_antennas;
    const size_t d_queue_size;
    std::atomic<packet::modulation> d_modulation;
    std::atomic<packet::code_rate> d_code_rate;
    std::atomic<bool> d_finishing = false;
    std::atomic<uint64_t> d_accepted = 0; // and not yet sent
    std::atomic<uint64_t> d_sent = 0;
    std::atomic<uint64_t> d_dropped = 0;

    std::deque<pmt::pmt_t> d_queue;
    packet::transmitter d_transmitter;
    const std::vector<gr_complex>* d_burst = nullptr;
    pmt::pmt_t d_time;
    size_t d_position = 0; // within d_burst
    uint32_t d_sequence = 0;
};

} // namespace

packet_modulator::sptr packet_modulator::make(int antennas,
                                              const std::string& constellation,
                                              const std::string& code_rate,
                                              int queue_size)
{
    in_range("antennas", antennas, 1, packet::max_tx_antennas);
    in_range("queue_size", queue_size, 1, largest_queue);
    return gnuradio::make_block_sptr<packet_modulator_impl>(
        antennas,
        packet::modulation_named(constellation),
        packet::code_rate_named(code_rate),
        queue_size);
}

} // namespace gr::otfs
