// SPDX-License-Identifier: GPL-3.0-or-later
#include "burst/frame_count.h"
#include "burst/listener.h"
#include "stream/burst_output.h"
#include "stream/dictionary.h"
#include "stream/frame_block.h"
#include "stream/tags.h"
#include "values/checks.h"
#include <gnuradio/otfs/burst_rx.h>

#include <atomic>

namespace gr::otfs {
namespace {

using verdict = burst::heard_burst::verdict;

constexpr double notable_outside = 0.05; // of the echoes' power
constexpr double telling_snr = 3;        // below it, noise passes for echoes outside

double decibels(double ratio) { return 10 * std::log10(std::max(ratio, 1e-40)); }

class burst_rx_impl : public burst_rx, public stream::link_member
{
public:
    burst_rx_impl(const burst::layout& where, int antennas, int repeat_frames)
        : gr::block("burst_rx",
                    stream::ports<gr_complex>(antennas),
                    stream::ports<gr_complex>(antennas)),
          d_layout(where),
          d_antennas(antennas),
          d_first_count(where, repeat_frames),
          d_count(d_first_count),
          d_listener(std::make_unique<burst::listener>(d_layout, antennas))
    {
        declare(stream::setup_of(where.frame()) + stream::setup_of(where.pilots()));
        set_tag_propagation_policy(TPP_DONT);
        message_port_register_out(d_port);
    }

    uint64_t bursts_received() const override { return d_received; }
    uint64_t bursts_missed() const override { return d_missed; }
    double snr_db() const override { return d_snr_db; }
    double frequency_offset() const override { return d_frequency; }
    double clock_offset_ppm() const override { return d_clock_ppm; }

    bool start() override
    {
        // Both a restart and unlock() empty the buffers and count from zero.
        if (nitems_read(0) == 0) {
            d_listener = std::make_unique<burst::listener>(d_layout, d_antennas);
            d_count = d_first_count;
            d_burst = nullptr;
            d_zeros = 0;
            d_may_have_more = false;
            d_flushed = false;
        }
        check_setup();
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        const bool has_work = d_burst != nullptr || d_may_have_more ||
                              (!d_flushed && stream::input_ends_after(*this, 0));
        std::fill(required.begin(), required.end(), has_work ? 0 : 1);
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        if (d_burst == nullptr && !d_may_have_more) {
            const int count = *std::min_element(ninput_items.begin(), ninput_items.end());
            d_listener->push(
                reinterpret_cast<const gr_complex* const*>(input_items.data()), count);
            consume_each(count);
        }
        if (d_burst == nullptr) {
            const bool ended = stream::input_ends_after(*this, 0);
            const burst::heard_burst* heard = d_listener->next(ended);
            d_may_have_more = heard != nullptr;
            d_flushed = ended && heard == nullptr;
            if (heard != nullptr) {
                take(*heard);
            }
        }
        return d_burst != nullptr ? write(output_items, noutput_items) : 0;
    }

private:
    void take(const burst::heard_burst& heard)
    {
        const pmt::pmt_t report = report_of(heard);
        message_port_pub(d_port, report);
        if (heard.outcome == verdict::mismatch && !std::exchange(d_told_mismatch, true)) {
            d_logger->error("the bursts are those of another link, and are dropped: [{}] "
                            "here, but [{}] at the sender",
                            burst::describe(d_layout.settings()),
                            burst::describe(heard.head.link));
        }
        if (heard.outcome != verdict::ok) {
            return;
        }
        if (heard.frames.outside > notable_outside && heard.frames.snr > telling_snr &&
            !std::exchange(d_told_outside, true)) {
            d_logger->warn("{:.0f}% of the channel's power lies beyond the guard or the "
                           "pilots' max_delay, which sets an error floor",
                           100 * heard.frames.outside);
        }
        const burst::frame_count::gap gap = d_count.before(heard.head);
        if (!gap.keeps_step) {
            d_logger->warn("the frame numbers jump to {}, so frames no longer keep their "
                           "places: if the sender's data repeat, set repeat_frames",
                           heard.head.first_frame);
        }
        d_received++;
        d_missed += gap.bursts;
        d_snr_db = decibels(heard.frames.snr);
        d_frequency = heard.frames.frequency * d_layout.frame().sample_rate();
        d_clock_ppm = 1e6 * heard.frames.clock;
        d_burst = &heard;
        d_report = report;
        d_zeros = gap.frames * d_layout.frame().frame_len();
        d_position = 0;
    }

    pmt::pmt_t report_of(const burst::heard_burst& heard) const
    {
        constexpr std::array outcomes{ "ok", "header", "mismatch", "truncated" };
        const bool ok = heard.outcome == verdict::ok;
        const double rate = d_layout.frame().sample_rate();
        stream::dictionary report;
        report.add("outcome", pmt::mp(outcomes.at(static_cast<size_t>(heard.outcome))));
        report.add("offset", pmt::from_uint64(std::max<int64_t>(heard.offset, 0)));
        report.add_whole("samples", heard.length);
        report.add_real("snr_db", ok ? decibels(heard.frames.snr) : heard.quality.snr_db);
        report.add_real("frequency_offset",
                        (ok ? heard.frames.frequency : heard.quality.frequency_offset) *
                            rate);
        report.add_real("evm", heard.quality.evm);
        report.add_real("delay_spread", heard.quality.delay_spread / rate);
        report.add_real("doppler_spread", heard.quality.doppler_spread * rate);
        report.add_real("level_db", decibels(heard.levels.power));
        report.add_real("clipping", heard.levels.clipping);
        report.add("iq_swapped", pmt::from_bool(heard.repairs.swapped));
        report.add_whole("tones", heard.repairs.tones);
        if (heard.outcome == verdict::mismatch) {
            report.add("sender", pmt::mp(burst::describe(heard.head.link)));
        }
        if (ok || heard.outcome == verdict::truncated) {
            const long groups = heard.head.first_frame / d_layout.group_frames();
            const int pilot_frames =
                d_layout.has_pilot_frames()
                    ? (heard.head.frames - 1) / d_layout.group_frames() + 1
                    : 0;
            report.add_whole("burst", heard.head.number);
            report.add_whole("first_data_frame", groups * d_layout.group_data_frames());
            report.add_whole("data_frames", heard.head.frames - pilot_frames);
        }
        if (ok) {
            report.add("frames_offset",
                       pmt::from_uint64(std::max<int64_t>(
                           heard.offset + sync::samples_in(d_layout.frames_start()), 0)));
            report.add_real("clock_offset_ppm", 1e6 * heard.frames.clock);
            // The matched filter doubles the input's amplitude.
            report.add_real("signal_power", heard.frames.signal_power / 4);
            report.add_real("noise_power", heard.frames.noise_power / 4);
            report.add_real("gain", 2 * heard.frames.gain);
            report.add_real("beyond_guard", heard.frames.outside);
        }
        return report.value();
    }

    //! The zeros for missed frames, and then the burst's own.
    int write(gr_vector_void_star& outputs, int room)
    {
        const int64_t frame_len = d_layout.frame().frame_len();
        const int64_t length = frame_len * d_burst->head.frames;
        const bool lost = d_zeros > 0;
        const auto count = static_cast<int>(
            std::min<int64_t>(room, lost ? d_zeros : length - d_position));
        for (int port = 0; port < d_antennas; port++) {
            auto* out = static_cast<gr_complex*>(outputs[port]);
            const uint64_t first = nitems_written(port);
            if (lost) {
                std::fill_n(out, count, 0);
            } else {
                std::copy_n(
                    &d_burst->frames.symbols[port * length + d_position], count, out);
            }
            for (uint64_t frame = (first + frame_len - 1) / frame_len;
                 frame * frame_len < first + count;
                 frame++) {
                add_item_tag(port,
                             frame * frame_len,
                             stream::frame_key(),
                             pmt::from_uint64(frame));
                if (lost) {
                    add_item_tag(port,
                                 frame * frame_len,
                                 stream::lost_key(),
                                 pmt::from_uint64(frame_len));
                }
            }
            if (!lost && d_position == 0) {
                add_item_tag(port, first, d_report_key, d_report);
            }
        }
        if (lost) {
            d_zeros -= count;
        } else {
            d_position += count;
        }
        if (d_position == length) {
            d_burst = nullptr;
        }
        return count;
    }

    const pmt::pmt_t d_port = pmt::mp("status");
    const pmt::pmt_t d_report_key = pmt::mp("otfs_burst");
    const burst::layout d_layout;
    const int d_antennas;
    const burst::frame_count d_first_count;
    burst::frame_count d_count;
    std::unique_ptr<burst::listener> d_listener;

    const burst::heard_burst* d_burst = nullptr; // that is being given out
    pmt::pmt_t d_report;
    int64_t d_zeros = 0;
    int64_t d_position = 0;
    bool d_may_have_more = false; // bursts, in the samples so far
    bool d_flushed = false;
    bool d_told_mismatch = false;
    bool d_told_outside = false;

    std::atomic<uint64_t> d_received = 0;
    std::atomic<uint64_t> d_missed = 0;
    std::atomic<double> d_snr_db = std::nan("");
    std::atomic<double> d_frequency = std::nan("");
    std::atomic<double> d_clock_ppm = std::nan("");
};

} // namespace

burst_rx::sptr burst_rx::make(const frame& frame,
                              int tx_antennas,
                              int rx_antennas,
                              const std::optional<pilots>& pilots,
                              int repeat_frames)
{
    return gnuradio::make_block_sptr<burst_rx_impl>(
        burst::layout(frame, tx_antennas, pilots),
        antenna_count("rx_antennas", rx_antennas),
        repeat_frames);
}

} // namespace gr::otfs
