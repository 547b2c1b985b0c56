// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/ideal_channel.h"
#include "channel/noise.h"
#include "stream/emulation.h"
#include "stream/frame_block.h"
#include "stream/tags.h"
#include "values/checks.h"
#include <gnuradio/otfs/ideal_channel.h>

#include <mutex>

namespace gr::otfs {
namespace {

class ideal_channel_impl : public ideal_channel, public stream::frame_block
{
public:
    ideal_channel_impl(const frame& frame,
                       dsp::channel_model model,
                       const emulator_options& options,
                       const dsp::channel_settings& settings)
        : gr::block("ideal_channel",
                    stream::ports<gr_complex>(options.tx_antennas),
                    stream::ports<gr_complex>(options.rx_antennas)),
          frame_block(
              stream::frames_of<gr_complex>(options.tx_antennas, frame.grid_size()),
              tag_route::all_ports),
          d_frame(frame),
          d_model(std::move(model)),
          d_options(options),
          d_settings(settings),
          d_timeline(frame, d_model, settings),
          d_seen(static_cast<size_t>(options.rx_antennas) * frame.grid_size())
    {
        declare(stream::setup_of(frame));
        // What cannot be applied is refused now, not once the flowgraph runs.
        dsp::apply_ideal_channel(
            frame, d_timeline.at(0), input<gr_complex>(), d_seen.data());
    }

    void set_snr_db(double snr_db) override
    {
        const float noise_var = stream::noise_var_for(d_options, snr_db);
        const std::lock_guard lock(d_mutex);
        d_settings.noise_var = noise_var;
    }

    void set_max_doppler(double max_doppler) override
    {
        const std::lock_guard lock(d_mutex);
        d_timeline.set_max_doppler(max_doppler);
        d_model = dsp::with_max_doppler(d_model, max_doppler);
    }

private:
    void restart() override
    {
        const std::lock_guard lock(d_mutex);
        d_timeline = dsp::channel_timeline(d_frame, d_model, d_settings);
    }

    stream::channel_state next_channel()
    {
        const std::lock_guard lock(d_mutex);
        return { d_timeline.at(frame_number() * d_frame.frame_len()),
                 d_settings.noise_var };
    }

    bool process() override
    {
        const stream::channel_state channel = next_channel();
        const int size = d_frame.grid_size();
        dsp::apply_ideal_channel(
            d_frame, channel.paths, input<gr_complex>(), d_seen.data());
        for (int antenna = 0; antenna < d_options.rx_antennas; antenna++) {
            dsp::add_noise(&d_seen[static_cast<size_t>(antenna) * size],
                           size,
                           channel.noise_var,
                           d_options.seed,
                           antenna,
                           frame_number() * size);
        }
        if (d_options.tag_channel) {
            tag_frame(stream::true_channel_key(), stream::to_pmt(channel));
        }
        send_each(d_seen.data(), size);
        return true;
    }

    frame d_frame;
    dsp::channel_model d_model;
    emulator_options d_options;
    dsp::channel_settings d_settings;
    dsp::channel_timeline d_timeline;
    std::vector<gr_complex> d_seen;
    std::mutex d_mutex;
};

ideal_channel::sptr make_block(const frame& frame,
                               const dsp::channel_model& channel,
                               const emulator_options& options)
{
    if (frame.pulse() != pulse_type::ideal) {
        refuse("ideal_channel needs a frame with pulse \"ideal\": for rectangular pulses "
               "use modulator, channel_emulator and demodulator");
    }
    in_range("samples_per_symbol", options.samples_per_symbol, 1, 1);
    return gnuradio::make_block_sptr<ideal_channel_impl>(
        frame, channel, options, stream::checked_settings(options));
}

} // namespace

ideal_channel::sptr ideal_channel::make(const frame& frame,
                                        const std::variant<paths, fading>& channel,
                                        const emulator_options& options)
{
    return make_block(frame, stream::model_of(channel), options);
}

ideal_channel::sptr ideal_channel::make(const frame& frame,
                                        const std::variant<trace, railway>& channel,
                                        const emulator_options& options)
{
    return make_block(frame, stream::model_of(channel), options);
}

} // namespace gr::otfs
