// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pmt/pmt.h>

#include <cmath>
#include <optional>

namespace gr::otfs {

//! The value of a radio's rx_time or tx_time tag.
struct time_tag {
    uint64_t seconds;
    double fraction;

    //! Nothing unless \p value is a tuple of whole seconds and a fraction, neither
    //! negative.
    static std::optional<time_tag> parse(const pmt::pmt_t& value)
    {
        if (!pmt::is_tuple(value) || pmt::length(value) != 2) {
            return std::nullopt;
        }
        const pmt::pmt_t whole = pmt::tuple_ref(value, 0);
        const pmt::pmt_t part = pmt::tuple_ref(value, 1);
        const bool counts =
            pmt::is_uint64(whole) || (pmt::is_integer(whole) && pmt::to_long(whole) >= 0);
        if (!counts || !pmt::is_real(part) ||
            !(pmt::to_double(part) >= 0 && pmt::to_double(part) < 1e12)) {
            return std::nullopt;
        }
        return time_tag{ pmt::to_uint64(whole), 0 }.later(pmt::to_double(part));
    }

    //! \param delay in seconds, not negative
    time_tag later(double delay) const
    {
        const double carry = std::floor(fraction + delay);
        return { seconds + static_cast<uint64_t>(carry), fraction + delay - carry };
    }

    pmt::pmt_t value() const
    {
        return pmt::make_tuple(pmt::from_uint64(seconds), pmt::from_double(fraction));
    }
};

} // namespace gr::otfs
