// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/emulation.h"
#include "values/checks.h"

#include <cmath>

namespace gr::otfs::stream {

float noise_var_for(const emulator_options& options, double snr_db)
{
    if (!(snr_db >= -100)) {
        refuse("snr_db must be -100 or more, or inf for no noise, not ", snr_db);
    }
    const double received_power = options.tx_antennas * options.signal_power;
    return static_cast<float>(received_power * options.samples_per_symbol *
                              std::pow(10.0, -snr_db / 10));
}

dsp::channel_settings checked_settings(const emulator_options& options)
{
    in_range("signal_power", options.signal_power, 1e-20, 1e20);
    dsp::channel_settings settings;
    settings.tx_antennas = antenna_count("tx_antennas", options.tx_antennas);
    settings.rx_antennas = antenna_count("rx_antennas", options.rx_antennas);
    settings.seed = options.seed;
    settings.redraw_samples = options.redraw_samples;
    settings.samples_per_symbol =
        in_range("samples_per_symbol", options.samples_per_symbol, 1, 64);
    settings.noise_var = noise_var_for(options, options.snr_db);
    return settings;
}

channel_plan unframed_plan(double sample_rate,
                           dsp::channel_model model,
                           const emulator_options& options)
{
    if (options.tag_channel) {
        refuse("tag_channel needs a frame, not just a sample rate");
    }
    dsp::channel_settings settings = checked_settings(options);
    settings.framed = false;

    // A stand-in for a frame sets how soon a new speed or Doppler takes effect. It is so
    // short that a chord strays by a milliradian at most, even 2 m from a radio head.
    double seconds = std::holds_alternative<railway>(model) ? 1e-4 : INFINITY;
    if (const auto* statistics = std::get_if<fading>(&model)) {
        fading_settings unrounded = statistics->settings();
        unrounded.round_doppler = false;
        if (unrounded.common.rate != 0) {
            seconds = 0.02 / std::sqrt(std::abs(unrounded.common.rate));
        }
        model = fading(std::move(unrounded));
    }
    int length = limits::delay_samples;
    if (sample_rate > 0 && sample_rate * seconds < length) {
        length = static_cast<int>(std::ceil(sample_rate * seconds));
    }
    return { frame(length, 1, sample_rate, guard_type::rcp, 0),
             std::move(model),
             settings };
}

} // namespace gr::otfs::stream
