// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/emulation.h"
#include "stream/tags.h"
#include "values/checks.h"
#include <gnuradio/otfs/channel_emulator.h>

#include <algorithm>
#include <mutex>

namespace gr::otfs {
namespace {

class channel_emulator_impl : public channel_emulator
{
public:
    channel_emulator_impl(stream::channel_plan plan, const emulator_options& options)
        : gr::sync_block(
              "channel_emulator",
              io_signature::make(options.tx_antennas, options.tx_antennas, item_size),
              io_signature::make(options.rx_antennas, options.rx_antennas, item_size)),
          d_frame(std::move(plan.frame)),
          d_model(std::move(plan.model)),
          d_options(options),
          d_settings(plan.settings),
          d_stream(std::make_unique<dsp::channel_stream>(d_frame, d_model, d_settings)),
          d_in(options.tx_antennas),
          d_out(options.rx_antennas)
    {
        set_tag_propagation_policy(TPP_DONT);
        if (d_settings.framed && d_stream->reach() > d_frame.guard_len()) {
            d_logger->warn(
                "the guard of {:d} samples is shorter than the channel's {:d}, "
                "which sets an error floor: raise the frame's guard_len",
                d_frame.guard_len(),
                d_stream->reach());
        }
    }

    void set_snr_db(double snr_db) override
    {
        const float noise_var = stream::noise_var_for(d_options, snr_db);
        const std::lock_guard lock(d_mutex);
        d_stream->set_noise_var(noise_var);
        d_settings.noise_var = noise_var;
    }

    void set_max_doppler(double max_doppler) override
    {
        const std::lock_guard lock(d_mutex);
        d_stream->set_max_doppler(max_doppler);
        d_model = dsp::with_max_doppler(d_model, max_doppler);
    }

    // When GNU Radio has emptied the buffers, frames start anew, and so must our time.
    bool start() override
    {
        const std::lock_guard lock(d_mutex);
        if (nitems_read(0) == 0 && d_stream->position() > 0) {
            d_stream =
                std::make_unique<dsp::channel_stream>(d_frame, d_model, d_settings);
        }
        return true;
    }

    int work(int noutput_items,
             gr_vector_const_void_star& input_items,
             gr_vector_void_star& output_items) override
    {
        const std::lock_guard lock(d_mutex);
        forward_tags(noutput_items);
        for (int done = 0; done < noutput_items;) {
            int count = noutput_items - done;
            if (d_options.tag_channel) {
                const auto into_frame =
                    static_cast<int>(d_stream->position() % d_frame.frame_len());
                if (into_frame == 0) {
                    tag_channel(nitems_written(0) + done);
                }
                count = std::min(count, d_frame.frame_len() - into_frame);
            }
            for (size_t port = 0; port < d_in.size(); port++) {
                d_in[port] = static_cast<const gr_complex*>(input_items[port]) + done;
            }
            for (size_t port = 0; port < d_out.size(); port++) {
                d_out[port] = static_cast<gr_complex*>(output_items[port]) + done;
            }
            d_stream->process(d_in.data(), d_out.data(), count);
            done += count;
        }
        return noutput_items;
    }

private:
    static constexpr int item_size = sizeof(gr_complex);

    void forward_tags(int count)
    {
        std::vector<tag_t> merged;
        std::vector<tag_t> tags;
        for (int port = 0; port < d_options.tx_antennas; port++) {
            get_tags_in_window(tags, port, 0, count);
            stream::merge_tags(merged, tags);
        }
        for (const tag_t& tag : merged) {
            for (int port = 0; port < d_options.rx_antennas; port++) {
                add_item_tag(port, tag);
            }
        }
    }

    void tag_channel(uint64_t offset)
    {
        const pmt::pmt_t value =
            stream::to_pmt({ d_stream->current_paths(), d_settings.noise_var });
        for (int port = 0; port < d_options.rx_antennas; port++) {
            add_item_tag(port, offset, stream::true_channel_key(), value);
        }
    }

    frame d_frame;
    dsp::channel_model d_model;
    emulator_options d_options;
    dsp::channel_settings d_settings;
    std::unique_ptr<dsp::channel_stream> d_stream;
    std::vector<const gr_complex*> d_in;
    std::vector<gr_complex*> d_out;
    std::mutex d_mutex;
};

channel_emulator::sptr
make_framed(const frame& frame, dsp::channel_model model, const emulator_options& options)
{
    stream::channel_plan plan{ frame,
                               std::move(model),
                               stream::checked_settings(options) };
    if (options.tag_channel && options.samples_per_symbol != 1) {
        refuse("tag_channel needs samples_per_symbol 1, not ",
               options.samples_per_symbol);
    }
    return gnuradio::make_block_sptr<channel_emulator_impl>(std::move(plan), options);
}

channel_emulator::sptr make_unframed(double sample_rate,
                                     dsp::channel_model model,
                                     const emulator_options& options)
{
    return gnuradio::make_block_sptr<channel_emulator_impl>(
        stream::unframed_plan(sample_rate, std::move(model), options), options);
}

} // namespace

channel_emulator::sptr channel_emulator::make(const frame& frame,
                                              const std::variant<paths, fading>& channel,
                                              const emulator_options& options)
{
    return make_framed(frame, stream::model_of(channel), options);
}

channel_emulator::sptr channel_emulator::make(const frame& frame,
                                              const std::variant<trace, railway>& channel,
                                              const emulator_options& options)
{
    return make_framed(frame, stream::model_of(channel), options);
}

channel_emulator::sptr channel_emulator::make(double sample_rate,
                                              const std::variant<paths, fading>& channel,
                                              const emulator_options& options)
{
    return make_unframed(sample_rate, stream::model_of(channel), options);
}

channel_emulator::sptr channel_emulator::make(double sample_rate,
                                              const std::variant<trace, railway>& channel,
                                              const emulator_options& options)
{
    return make_unframed(sample_rate, stream::model_of(channel), options);
}

} // namespace gr::otfs
