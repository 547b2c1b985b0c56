// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <list>
#include <memory>

namespace gr::otfs {

//! Keeps the values that were last used, since making one is slow, up to a total size.
template <class Key, class Value>
class recent
{
public:
    explicit recent(double capacity) : d_capacity(capacity) {}

    /*!
     * The result is valid until the next call.
     * \param make returns a unique_ptr to a new value of this \p size
     */
    template <class Make>
    Value& get(const Key& key, double size, const Make& make)
    {
        const auto found =
            std::find_if(d_entries.begin(), d_entries.end(), [&](const entry& each) {
                return each.key == key;
            });
        if (found != d_entries.end()) {
            d_entries.splice(d_entries.begin(), d_entries, found);
            return *found->value;
        }
        for (; !d_entries.empty() && d_total + size > d_capacity; d_entries.pop_back()) {
            d_total -= d_entries.back().size;
        }
        d_entries.push_front({ key, size, make() });
        d_total += size;
        return *d_entries.front().value;
    }

private:
    struct entry {
        Key key;
        double size;
        std::unique_ptr<Value> value;
    };

    double d_capacity;
    double d_total = 0;
    std::list<entry> d_entries;
};

} // namespace gr::otfs
