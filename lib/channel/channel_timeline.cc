// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/channel_timeline.h"
#include "channel/course.h"
#include "channel/interpolation.h"
#include "channel/random.h"
#include "values/checks.h"

#include <algorithm>

namespace gr::otfs::dsp {
namespace {

//! \p old at the Dopplers of \p like, with the same phases at \p time.
paths retuned(const paths& old, const paths& like, double time)
{
    std::vector<gr_complex> gains = old.gains();
    for (size_t i = 0; i < gains.size(); i++) {
        const size_t path = i % old.size();
        const double change = old.dopplers()[path] - like.dopplers()[path];
        gains[i] *= gr_complex(phasor(change * (time - old.delays()[path])));
    }
    return { old.delays(),
             like.dopplers(),
             std::move(gains),
             old.tx_antennas(),
             old.rx_antennas() };
}

} // namespace

channel_model with_max_doppler(const channel_model& model, double max_doppler)
{
    if (const auto* statistics = std::get_if<fading>(&model)) {
        return statistics->with_max_doppler(max_doppler);
    }
    if (const auto* track = std::get_if<railway>(&model)) {
        return track->with_max_doppler(max_doppler);
    }
    refuse("fixed paths and traces have no speed to set: use a profile");
}

channel_timeline::channel_timeline(const frame& frame,
                                   channel_model model,
                                   const channel_settings& settings)
    : d_frame(frame), d_model(std::move(model)), d_settings(settings)
{
    measure_delays();
    start_draw(0);
    const paths first = at(0);
    if (first.tx_antennas() != settings.tx_antennas ||
        first.rx_antennas() != settings.rx_antennas) {
        refuse("the paths' gains are for tx_antennas=",
               first.tx_antennas(),
               " and rx_antennas=",
               first.rx_antennas(),
               ", not ",
               settings.tx_antennas,
               " and ",
               settings.rx_antennas);
    }
}

void channel_timeline::measure_delays()
{
    const double rate = d_frame.sample_rate();
    std::vector<double> delays;
    if (const auto* statistics = std::get_if<fading>(&d_model)) {
        delays = { statistics->reach(d_frame) };
    } else if (const auto* track = std::get_if<railway>(&d_model)) {
        delays = { track->reach(d_frame) };
    } else if (d_settings.redraw_samples != 0) {
        refuse("redraw_samples must be 0 for fixed paths or a trace: "
               "only a profile can be redrawn");
    } else if (const auto* fixed = std::get_if<paths>(&d_model)) {
        delays = fixed->delays();
    } else {
        for (const paths& snapshot : std::get<trace>(d_model).snapshots()) {
            delays.insert(
                delays.end(), snapshot.delays().begin(), snapshot.delays().end());
        }
    }
    d_lead = causal_lead(delays, rate);
    for (double& delay : delays) {
        delay += d_lead / rate;
    }
    d_reach = latest_tap(delays, rate);
}

double channel_timeline::seconds(uint64_t from, uint64_t to) const
{
    return static_cast<double>(static_cast<int64_t>(to - from)) / d_frame.sample_rate();
}

uint64_t channel_timeline::draw_seed() const
{
    return random_source(d_settings.seed, 0).at(d_draw);
}

paths channel_timeline::draw() const
{
    return std::get<fading>(d_model).draw(d_frame,
                                          d_settings.tx_antennas,
                                          d_settings.rx_antennas,
                                          draw_seed(),
                                          d_settings.samples_per_symbol);
}

void channel_timeline::start_draw(uint64_t number)
{
    d_draw = number;
    d_origin = number * d_settings.redraw_samples;
    d_speed_changed = false;
    if (const auto* fixed = std::get_if<paths>(&d_model)) {
        d_paths = delayed(*fixed, seconds(0, d_lead));
    } else if (const auto* track = std::get_if<railway>(&d_model)) {
        const bool redrawn = d_settings.redraw_samples != 0;
        d_position = redrawn ? track->random_position(draw_seed()) : 0;
        d_train_doppler = track->settings().max_doppler;
    } else if (std::holds_alternative<fading>(d_model)) {
        d_paths = draw();
    }
}

void channel_timeline::change_speed(uint64_t frame_start)
{
    // The old and the new paths meet at the frame's first sample, before its t = 0.
    const double first_sample = seconds(d_frame.prefix_len(), 0);
    const double elapsed = seconds(d_origin, frame_start);
    if (const auto* track = std::get_if<railway>(&d_model)) {
        const double old_speed = track->with_max_doppler(d_train_doppler).speed();
        d_position +=
            old_speed * (elapsed + first_sample) - track->speed() * first_sample;
        d_train_doppler = track->settings().max_doppler;
    } else {
        d_paths = retuned(d_paths.advanced(elapsed), draw(), first_sample);
    }
    d_origin = frame_start;
    d_speed_changed = false;
}

paths channel_timeline::train_at(const railway& track, uint64_t frame_start) const
{
    const railway running = track.with_max_doppler(d_train_doppler);
    return running.at(d_frame,
                      d_position + running.speed() * seconds(d_origin, frame_start),
                      d_settings.tx_antennas,
                      d_settings.rx_antennas,
                      draw_seed(),
                      d_settings.samples_per_symbol);
}

paths channel_timeline::at(uint64_t sample)
{
    const uint64_t period = d_settings.redraw_samples;
    if (period != 0 && sample / period != d_draw) {
        start_draw(sample / period);
    }
    const uint64_t frame_start = sample - sample % d_frame.frame_len();
    if (d_speed_changed && sample == frame_start) {
        change_speed(sample);
    }

    const double age = seconds(frame_start, sample);
    if (const auto* track = std::get_if<railway>(&d_model)) {
        return train_at(*track, frame_start).advanced(age);
    }
    if (const auto* recorded = std::get_if<trace>(&d_model)) {
        const double slack = seconds(0, 1) / 2 - (d_settings.framed ? age : 0);
        return delayed(recorded->at(seconds(0, sample), slack), seconds(0, d_lead));
    }
    paths now = d_paths.advanced(seconds(d_origin, sample));
    if (const auto* statistics = std::get_if<fading>(&d_model)) {
        return with_course(
            now, statistics->settings().common, d_frame, seconds(0, frame_start), age);
    }
    return now;
}

uint64_t channel_timeline::next_change(uint64_t sample) const
{
    const auto next = [sample](uint64_t period) {
        return (sample / period + 1) * period;
    };
    const uint64_t frame_start = next(d_frame.frame_len());
    const auto* recorded = std::get_if<trace>(&d_model);
    if (recorded != nullptr && !d_settings.framed) {
        const double now = seconds(0, sample) + seconds(0, 1) / 2;
        const double wait = (recorded->next_change(now) - now) * d_frame.sample_rate();
        const auto left = static_cast<double>(frame_start - sample);
        return sample + static_cast<uint64_t>(std::clamp(std::ceil(wait), 1.0, left));
    }
    const uint64_t period = d_settings.redraw_samples;
    return period == 0 ? frame_start : std::min(frame_start, next(period));
}

void channel_timeline::set_max_doppler(double max_doppler)
{
    d_model = with_max_doppler(d_model, max_doppler);
    d_speed_changed = true;
}

} // namespace gr::otfs::dsp
