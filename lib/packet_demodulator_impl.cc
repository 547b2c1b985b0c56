// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet/receiver.h"
#include "time_tag.h"
#include "values/checks.h"
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/io_signature.h>
#include <gnuradio/otfs/packet_demodulator.h>

#include <atomic>
#include <map>

namespace gr::otfs {
namespace {

constexpr int most_threads = 64;
constexpr unsigned most_default_threads = 4;
constexpr size_t most_time_tags = 4096;

/*
 * The last sample that the block has read stays in its input buffers. That makes the
 * scheduler call it once more when the stream ends, so that it can deliver its last
 * packets before the blocks that take them are told that it is done.
 */
class packet_demodulator_impl : public packet_demodulator
{
public:
    packet_demodulator_impl(double sample_rate, int antennas, int threads)
        : block("packet_demodulator",
                io_signature::make(antennas, antennas, sizeof(gr_complex)),
                io_signature::make(0, 0, 0)),
          d_sample_rate(sample_rate),
          d_inputs(antennas),
          d_receiver(antennas, threads, [this](const auto& packet) { deliver(packet); })
    {
        message_port_register_out(d_port);
    }

    uint64_t packets_ok() const override { return d_ok; }
    uint64_t packets_failed() const override { return d_failed; }

    bool start() override
    {
        // A restart and unlock() both empty the buffers, which is like an overflow.
        d_held = 0;
        d_times.clear();
        return true;
    }

    bool stop() override
    {
        d_receiver.drain();
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        std::fill(
            required.begin(), required.end(), ends_after(d_held) ? d_held : d_held + 1);
    }

    int general_work(int /*noutput_items*/,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& /*output_items*/) override
    {
        const int available = *std::min_element(ninput_items.begin(), ninput_items.end());
        note_times(d_held, available);
        for (size_t port = 0; port < d_inputs.size(); ++port) {
            d_inputs[port] = static_cast<const gr_complex*>(input_items[port]) + d_held;
        }
        d_receiver.push(d_inputs.data(), available - d_held);
        if (ends_after(available)) {
            d_receiver.finish();
            consume_each(available);
            return WORK_DONE;
        }
        d_held = std::min(available, 1);
        consume_each(available - d_held);
        return 0;
    }

private:
    //! Whether some input will never have more than \p count items.
    bool ends_after(int count) const
    {
        for (int port = 0; port < detail()->ninputs(); ++port) {
            const auto reader = detail()->input(port);
            const thread::scoped_lock lock(*reader->mutex());
            if (reader->done() && reader->items_available() <= count) {
                return true;
            }
        }
        return false;
    }


    void note_times(int from, int to)
    {
        get_tags_in_window(d_tags, 0, from, to, d_time_key);
        // The receiver counts on through a restart, where the scheduler starts again.
        const uint64_t shift = d_receiver.position() - (nitems_read(0) + from);
        const std::lock_guard lock(d_times_mutex);
        for (const tag_t& tag : d_tags) {
            if (const auto time = time_tag::parse(tag.value)) {
                d_times.insert_or_assign(tag.offset + shift, *time);
            }
            if (d_times.size() > most_time_tags) {
                d_times.erase(d_times.begin());
            }
        }
    }

    std::optional<time_tag> time_of(uint64_t item)
    {
        const std::lock_guard lock(d_times_mutex);
        const auto after = d_times.upper_bound(item);
        if (after == d_times.begin()) {
            return std::nullopt;
        }
        const auto& [tagged, time] = *std::prev(after);
        return time.later(static_cast<double>(item - tagged) / d_sample_rate);
    }

    void deliver(const std::optional<packet::received_packet>& packet)
    {
        if (!packet) {
            ++d_failed;
            return;
        }
        const double symbol_rate = d_sample_rate / sync::samples_per_symbol;
        const uint64_t item = std::max<int64_t>(packet->offset, 0);
        const packet::scheme& scheme = packet->header.scheme;
        const packet::link_quality& quality = packet->quality;
        pmt::pmt_t metadata = pmt::make_dict();
        const auto put = [&metadata](const char* key, const pmt::pmt_t& value) {
            metadata = pmt::dict_add(metadata, pmt::mp(key), value);
        };
        put("sequence", pmt::from_long(packet->header.sequence));
        put("constellation", pmt::mp(name_of(scheme.modulation)));
        put("code_rate", pmt::mp(name_of(scheme.code_rate)));
        put("tx_antennas", pmt::from_long(scheme.antennas));
        put("snr_db", pmt::from_double(quality.snr_db));
        put("frequency_offset", pmt::from_double(quality.frequency_offset * symbol_rate));
        put("delay_spread", pmt::from_double(quality.delay_spread / symbol_rate));
        put("doppler_spread", pmt::from_double(quality.doppler_spread * symbol_rate));
        put("offset", pmt::from_uint64(item));
        if (const auto time = time_of(item)) {
            put("rx_time", time->value());
        }
        ++d_ok;
        message_port_pub(
            d_port,
            pmt::cons(metadata,
                      pmt::init_u8vector(packet->payload.size(), packet->payload)));
    }

    const pmt::pmt_t d_port = pmt::mp("out");
    const pmt::pmt_t d_time_key = pmt::mp("rx_time");
    const double d_sample_rate;
    std::atomic<uint64_t> d_ok = 0;
    std::atomic<uint64_t> d_failed = 0;

    std::vector<const gr_complex*> d_inputs;
    std::vector<tag_t> d_tags;

    int d_held = 0; // items read and not consumed

    std::mutex d_times_mutex;
    std::map<uint64_t, time_tag> d_times;
    packet::receiver d_receiver; // last, so that its threads end first
};

} // namespace

packet_demodulator::sptr
packet_demodulator::make(double sample_rate, int antennas, int threads)
{
    in_range("sample_rate", sample_rate, 1, 1e12, " Hz");
    antenna_count("antennas", antennas);
    if (in_range("threads", threads, 0, most_threads) == 0) {
        threads = static_cast<int>(
            std::clamp(std::thread::hardware_concurrency(), 1U, most_default_threads));
    }
    return gnuradio::make_block_sptr<packet_demodulator_impl>(
        sample_rate, antennas, threads);
}

} // namespace gr::otfs
