// SPDX-License-Identifier: GPL-3.0-or-later
#include "burst/sender.h"
#include "stream/burst_output.h"
#include "stream/frame_block.h"
#include "values/checks.h"
#include "values/rounding.h"
#include <gnuradio/otfs/burst_tx.h>

#include <atomic>

namespace gr::otfs {
namespace {

// With so many symbols of frames, the rest of a burst is a ninth of it.
constexpr int usual_symbols = 16384;
// Random data is clipped about once in a million samples, which does no harm.
constexpr int harmless_clips = 5; // in a burst

int frames_in_burst(const burst::layout& where, int data_frames)
{
    const int group_len = where.group_frames() * where.frame().frame_len();
    const int most = std::min(burst::layout::most_frames / where.group_frames(),
                              burst::layout::longest / group_len);
    in_range("data_frames", data_frames, 0, 1.0 * most * where.group_data_frames());
    if (data_frames % where.group_data_frames() != 0) {
        refuse("data_frames must be a multiple of the ",
               where.group_data_frames(),
               " that a pilot frame serves, not ",
               data_frames);
    }
    const int groups = data_frames > 0 ? data_frames / where.group_data_frames()
                                       : divide_up(usual_symbols, group_len);
    return groups * where.group_frames();
}

class burst_tx_impl : public burst_tx, public stream::link_member
{
public:
    burst_tx_impl(const burst::layout& where, int data_frames)
        : gr::block("burst_tx",
                    stream::ports<gr_complex>(where.tx_antennas()),
                    stream::ports<gr_complex>(where.tx_antennas())),
          d_layout(where),
          d_frames(frames_in_burst(where, data_frames)),
          d_sender(d_layout),
          d_gathered(where.tx_antennas())
    {
        declare(stream::setup_of(where.frame()) + stream::setup_of(where.pilots()));
        set_tag_propagation_policy(TPP_DONT);
    }

    double signal_power() const override
    {
        return symbol_power() * d_layout.frame_power();
    }
    double symbol_power() const override { return d_layout.scale() * d_layout.scale(); }
    int data_frames() const override
    {
        return d_frames / d_layout.group_frames() * d_layout.group_data_frames();
    }
    int burst_len() const override { return d_layout.samples(d_frames); }
    uint64_t bursts_sent() const override { return d_sent; }
    uint64_t samples_clipped() const override { return d_clipped; }

    bool start() override
    {
        // Both a restart and unlock() empty the buffers and count from zero.
        if (nitems_read(0) == 0) {
            clear();
            d_output.abandon();
            d_sender.restart();
        }
        check_setup();
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        const bool has_work =
            d_output.busy() || (whole_frames() > 0 && stream::input_ends_after(*this, 0));
        std::fill(required.begin(), required.end(), has_work ? 0 : 1);
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        if (!d_output.busy()) {
            const int room = d_frames * d_layout.frame().frame_len() -
                             static_cast<int>(d_gathered[0].size());
            const int count = std::min(
                room, *std::min_element(ninput_items.begin(), ninput_items.end()));
            for (size_t port = 0; port < d_gathered.size(); port++) {
                const auto* symbols = static_cast<const gr_complex*>(input_items[port]);
                d_gathered[port].insert(d_gathered[port].end(), symbols, symbols + count);
            }
            consume_each(count);
            if (count == room ||
                (whole_frames() > 0 && stream::input_ends_after(*this, 0))) {
                send();
            }
        }
        return d_output.busy() ? d_output.write(*this, output_items, 0, noutput_items)
                               : 0;
    }

private:
    int whole_frames() const
    {
        return static_cast<int>(d_gathered[0].size()) / d_layout.frame().frame_len();
    }

    void clear()
    {
        for (std::vector<gr_complex>& symbols : d_gathered) {
            symbols.clear();
        }
    }

    void send()
    {
        d_output.start(d_sender.send(d_gathered, whole_frames()));
        clear();
        d_sent++;
        d_clipped += d_sender.samples_clipped();
        if (d_sender.samples_clipped() > harmless_clips &&
            !std::exchange(d_warned, true)) {
            d_logger->warn("{} samples of a burst were clipped: give this block the "
                           "link's Pilots, use a constellation of unit energy, and "
                           "scramble data that is not random",
                           d_sender.samples_clipped());
        }
    }

    const burst::layout d_layout;
    const int d_frames; // in a full burst
    burst::sender d_sender;
    std::vector<std::vector<gr_complex>> d_gathered;
    stream::burst_output d_output;
    bool d_warned = false;
    std::atomic<uint64_t> d_sent = 0;
    std::atomic<uint64_t> d_clipped = 0;
};

} // namespace

burst_tx::sptr burst_tx::make(const frame& frame,
                              int antennas,
                              const std::optional<pilots>& pilots,
                              int data_frames)
{
    return gnuradio::make_block_sptr<burst_tx_impl>(
        burst::layout(frame, antennas, pilots), data_frames);
}

} // namespace gr::otfs
