// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "values/span.h"
#include <gnuradio/otfs/paths.h>
#include <gnuradio/tags.h>

namespace gr::otfs::stream {

const pmt::pmt_t& frame_key();        //!< on a frame's first sample: its number
const pmt::pmt_t& channel_key();      //!< the channel to detect a frame with
const pmt::pmt_t& true_channel_key(); //!< the channel that an emulator applied
const pmt::pmt_t& lost_key();         //!< on a frame that was missed: the items it has
const pmt::pmt_t& decoded_key();      //!< on a code word: whether its checks hold

//! What the two channel tags hold.
struct channel_state {
    otfs::paths paths; //!< with the tagged frame's t = 0
    float noise_var;
    //! At each receive antenna; empty if they are alike.
    std::vector<float> noise_vars = {};

    span<const float> antenna_noise() const
    {
        return noise_vars.empty() ? span(&noise_var, 1) : span<const float>(noise_vars);
    }
};

pmt::pmt_t to_pmt(const channel_state& channel);
//! \throws std::invalid_argument saying what is wrong with \p value
channel_state channel_from_pmt(const pmt::pmt_t& value);
//! The same of the first that is not null. With both null, the error says how to get one.
channel_state channel_from_tags(const pmt::pmt_t& estimate, const pmt::pmt_t& truth);

//! Adds to \p merged, which is in order of offset, those of \p tags that it lacks.
void merge_tags(std::vector<tag_t>& merged, const std::vector<tag_t>& tags);

} // namespace gr::otfs::stream
