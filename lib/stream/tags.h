// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/otfs/paths.h>
#include <gnuradio/tags.h>

namespace gr::otfs::stream {

const pmt::pmt_t& frame_key();        //!< on a frame's first sample: its number
const pmt::pmt_t& channel_key();      //!< the channel to detect a frame with
const pmt::pmt_t& true_channel_key(); //!< the channel that an emulator applied

//! What the two channel tags hold.
struct channel_state {
    otfs::paths paths; //!< with the tagged frame's t = 0
    float noise_var;
};

pmt::pmt_t to_pmt(const channel_state& channel);
//! \throws std::invalid_argument saying what is wrong with \p value
channel_state channel_from_pmt(const pmt::pmt_t& value);

//! Adds to \p merged, which is in order of offset, those of \p tags that it lacks.
void merge_tags(std::vector<tag_t>& merged, const std::vector<tag_t>& tags);

} // namespace gr::otfs::stream
