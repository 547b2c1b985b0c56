// SPDX-License-Identifier: GPL-3.0-or-later
#include "detection/detector.h"
#include "stream/frame_block.h"
#include "stream/tags.h"
#include "values/checks.h"
#include <gnuradio/otfs/detector.h>

#include <atomic>
#include <utility>

namespace gr::otfs {
namespace {

io_signature::sptr output_ports()
{
    return io_signature::makev(
        1, 4, { sizeof(uint8_t), sizeof(gr_complex), sizeof(float), sizeof(gr_complex) });
}

class detector_impl : public detector, public stream::frame_block
{
public:
    explicit detector_impl(std::unique_ptr<dsp::detector> core)
        : gr::block(
              "detector", stream::ports<gr_complex>(core->rx_antennas()), output_ports()),
          frame_block(stream::frames_of<gr_complex>(core->rx_antennas(),
                                                    core->format().frame().seen_size()),
                      tag_route::all_ports),
          d_core(std::move(core))
    {
    }

    uint64_t frames_detected() const override { return d_detected; }
    uint64_t frames_erased() const override { return d_erased; }
    double mean_iterations() const override
    {
        return static_cast<double>(d_iterations) / static_cast<double>(d_detected);
    }

private:
    void restart() override { d_steps = 0; }

    bool process() override
    {
        if (d_steps == 0 && !load()) {
            send_ports(/*erased=*/true);
            return true;
        }
        for (d_steps++; d_core->iterate(); d_steps++) {
            if (out_of_time()) {
                return false;
            }
        }
        d_iterations += std::exchange(d_steps, 0);
        d_detected++;
        send_ports(/*erased=*/false);
        return true;
    }

    //! Starts on the frame, or counts it as erased.
    bool load()
    {
        const pmt::pmt_t estimate = take_tag(stream::channel_key());
        const pmt::pmt_t truth = take_tag(stream::true_channel_key());
        try {
            if (!estimate && !truth) {
                refuse("it has no channel tag: put a channel_estimator before the "
                       "detector, or set tag_channel in the emulator");
            }
            const auto channel = stream::channel_from_pmt(estimate ? estimate : truth);
            d_core->load(input<gr_complex>(), channel.paths, channel.noise_var);
            return true;
        } catch (const std::invalid_argument& error) {
            // Logging the 1st, 2nd, 4th, 8th ... keeps a lasting fault from flooding.
            if (const uint64_t count = ++d_erased; (count & (count - 1)) == 0) {
                d_logger->warn("erased frame {} ({} so far): {}",
                               frame_number(),
                               count,
                               error.what());
            }
            return false;
        }
    }

    //! Queues zeros on \p port, and returns where they are; null if it is not connected.
    template <typename T>
    T* open_port(int port, std::vector<T>& items, int count)
    {
        if (port >= connected_outputs()) {
            return nullptr;
        }
        items.assign(count, T{});
        send(port, items.data(), count);
        return items.data();
    }

    void send_ports(bool erased)
    {
        const dsp::frame_format& format = d_core->format();
        dsp::detector_output output;
        output.bits = open_port(0, d_bits, format.bits());
        output.symbols = open_port(1, d_symbols, format.symbols());
        output.llr = open_port(2, d_llr, format.bits());
        output.soft = open_port(3, d_soft, format.symbols());
        if (!erased) {
            d_core->read(output);
        }
    }

    std::unique_ptr<dsp::detector> d_core;
    int d_steps = 0; // taken on the frame in hand
    std::vector<uint8_t> d_bits;
    std::vector<gr_complex> d_symbols;
    std::vector<float> d_llr;
    std::vector<gr_complex> d_soft;
    std::atomic<uint64_t> d_detected = 0;
    std::atomic<uint64_t> d_erased = 0;
    std::atomic<uint64_t> d_iterations = 0;
};

} // namespace

detector::sptr detector::make(const frame& frame,
                              const constellation& constellation,
                              int tx_antennas,
                              int rx_antennas,
                              const std::optional<pilots>& pilots,
                              const detector_options& options)
{
    const dsp::frame_format format(frame, constellation, tx_antennas, pilots);
    return gnuradio::make_block_sptr<detector_impl>(
        dsp::detector::make(format, rx_antennas, options));
}

} // namespace gr::otfs
