// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "burst/layout.h"

namespace gr::otfs::burst {

//! Keeps a receiver's frames in their places, by the numbers in the bursts' headers.
class OTFS_API frame_count
{
public:
    //! What stands between the last burst and this one.
    struct gap {
        int64_t frames;  //!< of zeros, to be given out first
        int bursts;      //!< that were missed
        bool keeps_step; //!< false if the later frames cannot be in their places
    };

    //! \param repeat_frames as for burst_rx
    //! \throws std::invalid_argument
    frame_count(const layout& where, int repeat_frames);

    gap before(const header& head);

private:
    int64_t d_group;
    int64_t d_period; // in frames; 0 if the data do not repeat
    int64_t d_most;   // the longest gap that is filled if they do not
    int64_t d_next_frame = 0;
    uint16_t d_next_number = 0;
};

} // namespace gr::otfs::burst
