// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/frame_block.h"
#include "values/checks.h"
#include "waveform/modulator.h"
#include <gnuradio/otfs/demodulator.h>

namespace gr::otfs {
namespace {

class demodulator_impl : public demodulator, public stream::frame_block
{
public:
    demodulator_impl(const frame& frame, int antennas)
        : gr::block("demodulator",
                    stream::ports<gr_complex>(antennas),
                    stream::ports<gr_complex>(antennas)),
          frame_block(stream::frames_of<gr_complex>(antennas, frame.frame_len()),
                      tag_route::same_port,
                      /*realigns=*/true),
          d_demodulator(frame),
          d_seen(antennas, volk::vector<gr_complex>(frame.seen_size()))
    {
        declare(stream::setup_of(frame) + stream::rx_window_of(frame));
    }

private:
    bool process() override
    {
        for (int port = 0; port < connected_outputs(); port++) {
            auto& seen = d_seen[port];
            d_demodulator.demodulate(input<gr_complex>(port), seen.data());
            send(port, seen.data(), static_cast<int>(seen.size()));
        }
        return true;
    }

    dsp::demodulator d_demodulator;
    std::vector<volk::vector<gr_complex>> d_seen;
};

} // namespace

demodulator::sptr demodulator::make(const frame& frame, int antennas)
{
    return gnuradio::make_block_sptr<demodulator_impl>(
        frame, antenna_count("antennas", antennas));
}

} // namespace gr::otfs
