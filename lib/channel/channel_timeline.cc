// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/channel_stream.h"
#include "channel/interpolation.h"
#include "channel/random.h"
#include "values/checks.h"

namespace gr::otfs::dsp {
namespace {

paths made_causal(const paths& channel, double sample_rate)
{
    std::vector<double> delays = channel.delays();
    const double lead = causal_lead(delays, sample_rate) / sample_rate;
    for (double& delay : delays) {
        delay += lead;
    }
    return { std::move(delays),
             channel.dopplers(),
             channel.gains(),
             channel.tx_antennas(),
             channel.rx_antennas() };
}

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

channel_timeline::channel_timeline(const frame& frame,
                                   channel_model model,
                                   const channel_settings& settings)
    : d_frame(frame),
      d_model(std::move(model)),
      d_settings(settings),
      d_paths(draw()),
      d_reach(latest_tap(d_paths.delays(), frame.sample_rate()))
{
    in_range("samples_per_symbol", settings.samples_per_symbol, 1, 1024);
    if (d_paths.tx_antennas() != settings.tx_antennas ||
        d_paths.rx_antennas() != settings.rx_antennas) {
        refuse("the paths' gains are for tx_antennas=",
               d_paths.tx_antennas(),
               " and rx_antennas=",
               d_paths.rx_antennas(),
               ", not ",
               settings.tx_antennas,
               " and ",
               settings.rx_antennas);
    }
    if (std::holds_alternative<paths>(d_model) && settings.redraw_samples != 0) {
        refuse("redraw_samples must be 0 for fixed paths: only a profile can be redrawn");
    }
}

paths channel_timeline::draw() const
{
    if (const auto* fixed = std::get_if<paths>(&d_model)) {
        return made_causal(*fixed, d_frame.sample_rate());
    }
    return std::get<fading>(d_model).draw(d_frame,
                                          d_settings.tx_antennas,
                                          d_settings.rx_antennas,
                                          random_source(d_settings.seed, 0).at(d_draw),
                                          d_settings.samples_per_symbol);
}

paths channel_timeline::at(uint64_t sample)
{
    const uint64_t period = d_settings.redraw_samples;
    if (period != 0 && sample / period != d_draw) {
        d_draw = sample / period;
        d_origin = d_draw * period;
        d_paths = draw();
        d_speed_changed = false;
    }
    const double rate = d_frame.sample_rate();
    paths now = d_paths.advanced(static_cast<double>(sample - d_origin) / rate);
    if (d_speed_changed && sample % d_frame.frame_len() == 0) {
        now = d_paths = retuned(now, draw(), -d_frame.prefix_len() / rate);
        d_origin = sample;
        d_speed_changed = false;
    }
    return now;
}

uint64_t channel_timeline::next_change(uint64_t sample) const
{
    const auto next = [sample](uint64_t period) {
        return (sample / period + 1) * period;
    };
    const uint64_t frame_start = next(d_frame.frame_len());
    const uint64_t period = d_settings.redraw_samples;
    return period == 0 ? frame_start : std::min(frame_start, next(period));
}

void channel_timeline::set_max_doppler(double max_doppler)
{
    auto* statistics = std::get_if<fading>(&d_model);
    if (statistics == nullptr) {
        refuse("fixed paths have no speed to set: use a profile");
    }
    *statistics = statistics->with_max_doppler(max_doppler);
    d_speed_changed = true;
}

} // namespace gr::otfs::dsp
