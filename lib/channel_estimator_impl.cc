// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/estimator.h"
#include "estimation/response.h"
#include "stream/dictionary.h"
#include "stream/frame_block.h"
#include "stream/tags.h"
#include "values/checks.h"
#include <gnuradio/otfs/channel_estimator.h>

#include <atomic>
#include <cmath>
#include <limits>
#include <utility>

namespace gr::otfs {
namespace {

class channel_estimator_impl : public channel_estimator, public stream::frame_block
{
public:
    channel_estimator_impl(const pilots& pilots,
                           int rx_antennas,
                           bool use_true_channel,
                           int response_interval,
                           bool plain_readout)
        : gr::block("channel_estimator",
                    stream::ports<gr_complex>(rx_antennas),
                    stream::ports<gr_complex>(rx_antennas)),
          frame_block(
              stream::frames_of<gr_complex>(rx_antennas, pilots.frame().seen_size()),
              tag_route::same_port),
          d_pilots(pilots),
          d_rx_antennas(rx_antennas),
          d_use_true_channel(use_true_channel),
          d_response_interval(response_interval),
          d_estimator(dsp::estimator::make(pilots, rx_antennas, plain_readout)),
          d_display(pilots, rx_antennas),
          d_no_paths({}, {}, {}, pilots.tx_antennas(), rx_antennas),
          d_estimate{ d_no_paths, 0 }
    {
        declare(stream::setup_of(pilots.frame()) +
                stream::setup_of(std::optional(pilots)));
        message_port_register_out(d_response_port);
    }

    double noise_var() const override { return d_noise_var; }
    double estimation_error() const override { return d_relative_error; }

private:
    bool process() override
    {
        const bool pilot_frames = d_pilots.kind() == pilot_type::frame;
        const uint64_t period = pilot_frames ? d_pilots.data_frames() + 1 : 1;
        const uint64_t age = frame_number() % period;
        const pmt::pmt_t truth = take_tag(stream::true_channel_key());
        take_tag(stream::channel_key());

        if (const pmt::pmt_t lost = take_tag(stream::lost_key())) {
            // A burst is lost whole, so this frame's pilots are not needed either.
            if (age > 0 || !pilot_frames) {
                tag_frame(stream::lost_key(), lost);
                send_each(input<gr_complex>(), d_pilots.frame().seen_size());
            }
            return true;
        }
        if (age == 0) {
            estimate();
            if (frame_number() / period % d_response_interval == 0) {
                publish_response();
            }
            if (pilot_frames) {
                return true;
            }
        }

        const frame& frame = d_pilots.frame();
        const stream::channel_state channel{
            d_estimate.paths.advanced(static_cast<double>(age) * frame.duration()),
            d_estimate.noise_var,
            d_estimate.noise_vars
        };
        if (truth) {
            measure_error(channel.paths, truth);
            tag_frame(stream::true_channel_key(), truth);
        }
        if (!d_use_true_channel) {
            tag_frame(stream::channel_key(), stream::to_pmt(channel));
        }
        send_each(input<gr_complex>(), frame.seen_size());
        return true;
    }

    void estimate()
    {
        dsp::channel_estimate estimate = d_estimator->estimate(input<gr_complex>());
        d_noise_var = estimate.noise_var;
        d_scatterers = std::move(estimate.scatterers);
        if (estimate.unreliable && !d_use_true_channel) {
            if (const uint64_t count = ++d_unreliable; stream::is_worth_logging(count)) {
                d_logger->warn("frame {} ({} so far): {}",
                               frame_number(),
                               count,
                               dsp::unreliable_estimate);
            }
        }
        d_estimate = { std::move(estimate.paths),
                       estimate.noise_var + estimate.error_var,
                       std::move(estimate.noise_vars) };
    }

    void measure_error(const paths& estimated, const pmt::pmt_t& truth)
    {
        try {
            const paths channel = stream::channel_from_pmt(truth).paths;
            const double error = dsp::channel_error(d_pilots.frame(), channel, estimated);
            const double energy =
                dsp::channel_error(d_pilots.frame(), channel, d_no_paths);
            if (std::isfinite(error + energy)) { // or one wild frame would spoil the sums
                d_error_energy += error;
                d_channel_energy += energy;
                d_relative_error = d_error_energy / d_channel_energy;
            }
        } catch (const std::invalid_argument& error) {
            if (!std::exchange(d_warned, true)) {
                d_logger->warn("cannot measure the estimation error: {}", error.what());
            }
        }
    }

    void publish_response()
    {
        if (pmt::is_null(message_subscribers(d_response_port))) {
            return;
        }
        stream::dictionary meta;
        meta.add("frame", pmt::from_uint64(frame_number()));
        meta.add_whole("rx_antennas", d_rx_antennas);
        meta.add_whole("tx_antennas", d_pilots.tx_antennas());
        meta.add_whole("doppler_bins", 2L * d_pilots.doppler_reach() + 1);
        meta.add_whole("delay_bins", d_pilots.delay_reach() + 1);
        meta.add_real("doppler_resolution", d_pilots.frame().doppler_resolution());
        meta.add_real("delay_resolution", d_pilots.frame().delay_resolution());
        if (const auto found =
                d_scatterers ? d_scatterers : d_display.scatterers(input<gr_complex>())) {
            meta.add("scatterers",
                     stream::to_pmt(stream::channel_state{
                         *found, static_cast<float>(d_noise_var) }));
        }
        const std::vector<gr_complex> response =
            d_display.response(input<gr_complex>(), d_estimate.paths);
        message_port_pub(
            d_response_port,
            pmt::cons(meta.value(), pmt::init_c32vector(response.size(), response)));
    }

    const pmt::pmt_t d_response_port = pmt::mp("response");
    pilots d_pilots;
    int d_rx_antennas;
    bool d_use_true_channel;
    int d_response_interval;
    std::unique_ptr<dsp::estimator> d_estimator;
    std::optional<paths> d_scatterers; // if the estimator found them
    dsp::channel_display d_display;
    paths d_no_paths;
    stream::channel_state d_estimate; // at the latest pilots
    double d_error_energy = 0;
    double d_channel_energy = 0;
    uint64_t d_unreliable = 0;
    bool d_warned = false;
    std::atomic<double> d_noise_var = std::numeric_limits<double>::quiet_NaN();
    std::atomic<double> d_relative_error = std::numeric_limits<double>::quiet_NaN();
};

} // namespace

channel_estimator::sptr channel_estimator::make(const pilots& pilots,
                                                int rx_antennas,
                                                bool use_true_channel,
                                                int response_interval,
                                                bool plain_readout)
{
    return gnuradio::make_block_sptr<channel_estimator_impl>(
        pilots,
        antenna_count("rx_antennas", rx_antennas),
        use_true_channel,
        in_range("response_interval", response_interval, 1, 1e6),
        plain_readout);
}

} // namespace gr::otfs
