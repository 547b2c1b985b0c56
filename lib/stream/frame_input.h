// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/tags.h>

#include <optional>

namespace gr::otfs::stream {

//! Gathers the frames of one input port, with their tags, from pieces of any length.
class frame_input
{
public:
    /*!
     * \param storage room for one frame, which the caller owns
     * \param realigns whether "otfs_frame" tags are used to make up for lost items
     */
    frame_input(char* storage, int item_size, int frame_len, bool realigns);

    /*!
     * Takes items until the frame is full, and returns how many it took.
     * \param offset the stream's count at items[0]
     * \param tags those of the first \p count items, in order of offset
     */
    int
    take(const char* items, int count, uint64_t offset, const std::vector<tag_t>& tags);

    int missing() const { return d_frame_len - d_filled; }
    //! Whether the frame can get no fuller without new items.
    bool starved() const { return missing() > 0 && d_zeros_owed == 0; }
    //! The frame's tags. Their offsets count from its first item.
    std::vector<tag_t>& tags() { return d_tags; }

    //! Starts the next frame. Tags that are still here move to its first item.
    void next_frame();
    //! Starts a new stream.
    void restart();

private:
    struct frame_mark {
        uint64_t offset;
        uint64_t number;
    };

    //! Returns whether \p mark shows that items were lost or gained.
    bool realign(const frame_mark& mark);

    char* d_storage;
    size_t d_item_size;
    int d_frame_len;
    bool d_realigns;
    int d_filled = 0;
    int64_t d_zeros_owed = 0;
    std::optional<frame_mark> d_last_mark;
    std::vector<tag_t> d_tags;
};

} // namespace gr::otfs::stream
