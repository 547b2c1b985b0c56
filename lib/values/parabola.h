// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>

namespace gr::otfs {

//! Where between three neighbouring values, from -1/2 to 1/2, their parabola peaks.
inline double vertex(double before, double peak, double after)
{
    const double bend = 2 * peak - before - after;
    return bend > 0 ? std::clamp((after - before) / (2 * bend), -0.5, 0.5) : 0;
}

} // namespace gr::otfs
