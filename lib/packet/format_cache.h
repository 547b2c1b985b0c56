// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "packet/layout.h"

#include <algorithm>
#include <list>

namespace gr::otfs::packet {

//! Keeps a \p Tools for each of the frame formats last used, since making one is slow.
template <class Tools>
class format_cache
{
public:
    //! Valid until the next call. A new one is Tools(part.format(), args...).
    template <class... Args>
    Tools& get(const section& part, const Args&... args)
    {
        const auto found =
            std::find_if(d_entries.begin(), d_entries.end(), [&](const auto& entry) {
                return entry.first == part.format_key();
            });
        if (found != d_entries.end()) {
            d_entries.splice(d_entries.begin(), d_entries, found);
        } else {
            if (d_entries.size() == capacity) {
                d_entries.pop_back();
            }
            d_entries.emplace_front(std::piecewise_construct,
                                    std::forward_as_tuple(part.format_key()),
                                    std::forward_as_tuple(part.format(), args...));
        }
        return d_entries.front().second;
    }

private:
    static constexpr size_t capacity = 13; // every size of one scheme, and the header

    std::list<std::pair<int, Tools>> d_entries;
};

} // namespace gr::otfs::packet
