// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/frame_block.h"
#include "stream/tags.h"
#include "values/checks.h"
#include "waveform/modulator.h"
#include <gnuradio/otfs/modulator.h>

namespace gr::otfs {
namespace {

class modulator_impl : public modulator, public stream::frame_block
{
public:
    modulator_impl(const frame& frame, int antennas)
        : gr::block("modulator",
                    stream::ports<gr_complex>(antennas),
                    stream::ports<gr_complex>(antennas)),
          frame_block(stream::frames_of<gr_complex>(antennas, frame.grid_size()),
                      tag_route::same_port),
          d_modulator(frame),
          d_samples(antennas, volk::vector<gr_complex>(frame.frame_len()))
    {
        declare(stream::setup_of(frame) + stream::tx_window_of(frame));
    }

private:
    bool process() override
    {
        for (int port = 0; port < connected_outputs(); port++) {
            auto& samples = d_samples[port];
            d_modulator.modulate(input<gr_complex>(port), samples.data());
            send(port, samples.data(), static_cast<int>(samples.size()));
        }
        tag_frame(stream::frame_key(), pmt::from_uint64(frame_number()));
        return true;
    }

    dsp::modulator d_modulator;
    std::vector<volk::vector<gr_complex>> d_samples;
};

} // namespace

modulator::sptr modulator::make(const frame& frame, int antennas)
{
    return gnuradio::make_block_sptr<modulator_impl>(frame,
                                                     antenna_count("antennas", antennas));
}

} // namespace gr::otfs
