// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cstdlib>

namespace gr::otfs {

//! The shorter way round between two bins from 0 to \p period - 1.
inline int cyclic_distance(int a, int b, int period)
{
    const int apart = std::abs(a - b);
    return std::min(apart, period - apart);
}

} // namespace gr::otfs
