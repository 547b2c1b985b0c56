// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/frame_input.h"

#include "stream/tags.h"

#include <algorithm>
#include <cstring>

namespace gr::otfs::stream {
namespace {

// A larger jump in the frame number is a new transmission, not a gap to fill.
constexpr uint64_t longest_gap_frames = 1024;

} // namespace

frame_input::frame_input(char* storage, int item_size, int frame_len, bool realigns)
    : d_storage(storage),
      d_item_size(item_size),
      d_frame_len(frame_len),
      d_realigns(realigns)
{
}

int frame_input::take(const char* items,
                      int count,
                      uint64_t offset,
                      const std::vector<tag_t>& tags)
{
    if (d_zeros_owed > 0) {
        const auto zeros = static_cast<int>(std::min<int64_t>(d_zeros_owed, missing()));
        std::memset(d_storage + d_filled * d_item_size, 0, zeros * d_item_size);
        d_filled += zeros;
        d_zeros_owed -= zeros;
        return 0;
    }

    count = std::min(count, missing());
    for (const tag_t& tag : tags) {
        if (!d_realigns || tag.offset >= offset + count ||
            !pmt::eq(tag.key, frame_key()) || !pmt::is_uint64(tag.value)) {
            continue;
        }
        const auto position = static_cast<int>(tag.offset - offset);
        if (position > 0) {
            count = position; // the next call starts on the mark
        } else if (realign({ tag.offset, pmt::to_uint64(tag.value) })) {
            return 0;
        }
    }
    for (const tag_t& tag : tags) {
        if (tag.offset < offset + count && !pmt::eq(tag.key, frame_key())) {
            d_tags.push_back(tag);
            d_tags.back().offset = d_filled + (tag.offset - offset);
        }
    }
    std::memcpy(d_storage + d_filled * d_item_size, items, count * d_item_size);
    d_filled += count;
    return count;
}

// Only the distance between marks counts, as a filter's delay shifts them all alike.
bool frame_input::realign(const frame_mark& mark)
{
    if (d_last_mark && d_last_mark->offset == mark.offset) {
        return false;
    }
    const frame_mark last = d_last_mark.value_or(mark);
    d_last_mark = mark;

    const auto items = static_cast<int64_t>(mark.offset - last.offset);
    const uint64_t frames = mark.number - last.number;
    int64_t lost = frames <= longest_gap_frames
                       ? static_cast<int64_t>(frames) * d_frame_len - items
                       : -items;
    if (lost < 0) {
        // Surplus items are dropped if they are still here, or else padded to a frame.
        lost %= d_frame_len;
        lost += -lost > d_filled ? d_frame_len : 0;
    }
    if (lost < 0) {
        d_filled += static_cast<int>(lost);
        for (tag_t& tag : d_tags) {
            tag.offset = std::min<uint64_t>(tag.offset, d_filled);
        }
    } else {
        d_zeros_owed = lost;
    }
    return lost != 0;
}

void frame_input::next_frame()
{
    d_filled = 0;
    for (tag_t& tag : d_tags) {
        tag.offset = 0;
    }
}

void frame_input::restart()
{
    d_filled = 0;
    d_zeros_owed = 0;
    d_last_mark.reset();
    d_tags.clear();
}

} // namespace gr::otfs::stream
