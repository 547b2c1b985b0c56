// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/channel_stream.h"
#include <gnuradio/otfs/channel_emulator.h>

namespace gr::otfs::stream {

template <typename... Kinds>
dsp::channel_model model_of(const std::variant<Kinds...>& channel)
{
    return std::visit([](const auto& kind) { return dsp::channel_model(kind); }, channel);
}

//! The noise variance of each sample that gives \p snr_db; infinity gives none.
float noise_var_for(const emulator_options& options, double snr_db);

//! \throws std::invalid_argument naming the option that is out of range
dsp::channel_settings checked_settings(const emulator_options& options);

//! What a channel_stream is made from.
struct channel_plan {
    otfs::frame frame;
    dsp::channel_model model;
    dsp::channel_settings settings;
};

/*!
 * For a stream without frames.
 * \throws std::invalid_argument as checked_settings() does
 */
OTFS_API channel_plan unframed_plan(double sample_rate,
                                    dsp::channel_model model,
                                    const emulator_options& options);

} // namespace gr::otfs::stream
