// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <gnuradio/otfs/limits.h>

#include <cmath>
#include <sstream>
#include <stdexcept>

namespace gr::otfs {

//! Throws std::invalid_argument with \p parts, joined, as its message.
template <typename... Parts>
[[noreturn]] void refuse(const Parts&... parts)
{
    std::ostringstream message;
    message.precision(8);
    (message << ... << parts);
    throw std::invalid_argument(message.str());
}

//! Returns \p value, or refuses it if it is NaN or outside \p low to \p high.
template <typename T>
T in_range(const char* name, T value, double low, double high, const char* unit = "")
{
    const auto number = static_cast<double>(value);
    if (!(number >= low && number <= high)) {
        refuse(name, " must be from ", low, " to ", high, unit, ", not ", value);
    }
    return value;
}

inline int antenna_count(const char* name, int antennas)
{
    return in_range(name, antennas, 1, limits::antennas);
}

inline bool is_finite(gr_complex value)
{
    return std::isfinite(value.real()) && std::isfinite(value.imag());
}

//! Call it before allocating \p floats of a detector's working memory.
inline void check_memory(double floats)
{
    constexpr double gibibyte = 1 << 30;
    if (floats * sizeof(float) > limits::detector_bytes) {
        refuse("this grid, with these antennas and taps, needs ",
               std::ceil(floats * sizeof(float) / gibibyte),
               " GiB to detect, and the limit is ",
               limits::detector_bytes / gibibyte,
               " GiB");
    }
}

} // namespace gr::otfs
