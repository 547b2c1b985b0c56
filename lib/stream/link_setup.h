// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "waveform/mapping.h"
#include <gnuradio/otfs/channel_code.h>

#include <map>
#include <string>

namespace gr::otfs::stream {

struct link_setting {
    std::string words;
    //! A constellation's points, or a window's weights. None stands for all ones.
    std::vector<gr_complex> values = {};
};

/*!
 * \brief The settings on which the blocks of a link must agree, by their names.
 *
 * A block compares its own with those upstream when the flowgraph starts. Only what
 * changes the signal is in them, so a receiver may still allow for another Doppler shift.
 */
struct link_setup : std::map<std::string, link_setting> {
    using map::map;
};

//! Without the windows, since modulator and demodulator each need only their own.
link_setup setup_of(const frame& frame);
link_setup tx_window_of(const frame& frame);
link_setup rx_window_of(const frame& frame);
link_setup setup_of(const std::optional<pilots>& pilots);
//! What a detector needs to know: pilot frames do not matter to it.
link_setup setup_of(const dsp::frame_format& format);
link_setup setup_of(const channel_code& code, int info_bits);

inline link_setup operator+(link_setup first, link_setup second)
{
    first.merge(second);
    return first;
}

//! Sentences that name both sides of each difference. They are empty if there is none.
struct link_differences {
    std::string wrong;
    //! A common factor, or a window that a receiver is not told of: another block or the
    //! channel's estimate may make up for those.
    std::string doubtful;
};

link_differences differences(const link_setup& own, const link_setup& upstream);

} // namespace gr::otfs::stream
