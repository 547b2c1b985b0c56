// SPDX-License-Identifier: GPL-3.0-or-later
// Random links through all of the signal processing, for the sanitizers. Buffers have
// their exact sizes, and each link must come through without a bit error.
#include "channel/channel_stream.h"
#include "channel/ideal_channel.h"
#include "detection/detector.h"
#include "estimation/estimator.h"
#include "simd/instruction_set.h"
#include "waveform/modulator.h"

#include <iostream>
#include <numeric>
#include <random>

using namespace gr::otfs;
using samples = std::vector<gr_complex>;

namespace {

constexpr int rx_antennas = 6;

class link_maker
{
public:
    explicit link_maker(unsigned seed) : d_random(seed) {}

    //! Returns the number of bit errors.
    int run()
    {
        const auto method = static_cast<detector_method>(pick(0, 3));
        const frame layout = pick_frame(method);
        const int tx = pick(1, 2);
        const bool plain =
            layout.waveform() == waveform_type::otfs && !layout.has_window();
        std::optional<pilots> known;
        if (plain && pick(0, 1) == 1) {
            known.emplace(layout, 6.0, max_doppler(layout), pilot_type::embedded, tx);
        }
        const dsp::frame_format format(
            layout, constellation(pick(0, 1) == 1 ? "qpsk" : "bpsk"), tx, known);

        std::vector<uint8_t> bits(format.bits());
        for (uint8_t& bit : bits) {
            bit = static_cast<uint8_t>(pick(0, 1));
        }
        samples grids(static_cast<size_t>(tx) * layout.grid_size());
        dsp::map_bits(format, bits.data(), grids.data());

        const double any = std::nan("");
        const fading model({ { 0, 0.6, 1 },
                             { 1, 1, 1 },
                             { any, any, 0.5 },
                             { 0, 1, 0 },
                             max_doppler(layout),
                             pick(0, 1) == 1 });
        paths channel = model.draw(layout, tx, rx_antennas, d_random());
        const samples seen = send(layout, channel, grids);
        if (known) {
            channel =
                dsp::estimator::make(*known, rx_antennas)->estimate(seen.data()).paths;
        } else if (plain) {
            const pilots alone(layout, 6.0, max_doppler(layout), pilot_type::frame, tx);
            dsp::channel_error(
                layout,
                channel,
                dsp::estimator::make(alone, rx_antennas)->estimate(seen.data()).paths);
        }

        detector_options options;
        options.method = method;
        options.max_iterations = 8;
        std::vector<uint8_t> found(bits.size());
        std::vector<float> llr(bits.size());
        samples symbols(format.symbols());
        samples soft(format.symbols());
        dsp::detector::make(format, rx_antennas, options)
            ->detect(seen.data(),
                     channel,
                     1e-3F,
                     { found.data(), llr.data(), symbols.data(), soft.data() });
        return std::inner_product(bits.begin(),
                                  bits.end(),
                                  found.begin(),
                                  0,
                                  std::plus<>(),
                                  std::not_equal_to<>());
    }

private:
    int pick(int low, int high)
    {
        return low + static_cast<int>(d_random() % (high - low + 1));
    }

    static double max_doppler(const frame& layout)
    {
        return 0.7 * layout.doppler_resolution();
    }

    frame pick_frame(detector_method method)
    {
        const int columns = pick(22, 35);
        const int rows = pick(6, 20);
        const auto guard = method == detector_method::mrc
                               ? guard_type::zp
                               : static_cast<guard_type>(pick(0, 3));
        const int kind = pick(0, 4);
        const bool linear =
            method == detector_method::ep || method == detector_method::lmmse;
        samples window;
        for (int i = 0; kind == 0 && linear && i < rows * columns; i++) {
            window.emplace_back(i % 2 == 0 ? 1.1F : 0.9F);
        }
        return { columns,
                 rows,
                 1,
                 guard,
                 pick(6, 9),
                 kind == 1 && guard != guard_type::zp ? pulse_type::ideal
                                                      : pulse_type::rectangular,
                 kind == 2 && guard == guard_type::cp ? waveform_type::ofdm
                                                      : waveform_type::otfs,
                 window };
    }

    samples send(const frame& layout, const paths& channel, const samples& grids)
    {
        samples seen(static_cast<size_t>(rx_antennas) * layout.seen_size());
        if (layout.pulse() == pulse_type::ideal) {
            dsp::apply_ideal_channel(layout, channel, grids.data(), seen.data());
            return seen;
        }
        const size_t length = layout.frame_len();
        samples sent(length * channel.tx_antennas());
        samples received(length * rx_antennas);
        for (size_t tx = 0; tx < sent.size() / length; tx++) {
            dsp::modulator(layout).modulate(&grids[tx * layout.grid_size()],
                                            &sent[tx * length]);
        }
        if (pick(0, 1) == 1) {
            dsp::apply_channel(
                layout, channel, sent.data(), received.data(), layout.frame_len());
        } else {
            stream(layout, channel, sent, received);
        }
        for (size_t rx = 0; rx < rx_antennas; rx++) {
            dsp::demodulator(layout).demodulate(&received[rx * length],
                                                &seen[rx * layout.seen_size()]);
        }
        return seen;
    }

    void stream(const frame& layout,
                const paths& channel,
                const samples& sent,
                samples& received)
    {
        dsp::channel_stream emulator(
            layout, channel, { channel.tx_antennas(), rx_antennas, 1, 0, 1, 1e-4F });
        const size_t length = layout.frame_len();
        for (size_t done = 0; done < length;) {
            const int size = pick(1, static_cast<int>(length - done));
            std::vector<const gr_complex*> in;
            std::vector<gr_complex*> out;
            for (size_t start = done; start < sent.size(); start += length) {
                in.push_back(&sent[start]);
            }
            for (size_t start = done; start < received.size(); start += length) {
                out.push_back(&received[start]);
            }
            emulator.process(in.data(), out.data(), size);
            done += size;
        }
    }

    std::mt19937 d_random;
};

} // namespace

int main()
try {
    int failed = 0;
    for (const std::string& name : dsp::instruction_sets()) {
        dsp::use_instruction_set(name);
        for (unsigned seed = 0; seed < 60; seed++) {
            if (const int errors = link_maker(seed).run(); errors != 0) {
                std::cerr << name << ", seed " << seed << ": " << errors
                          << " bit errors\n";
                failed++;
            }
        }
    }
    return failed == 0 ? 0 : 1;
} catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
}
