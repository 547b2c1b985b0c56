// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/math.h>

#include <cmath>
#include <complex>

namespace gr::otfs {

//! exp(j 2 pi turns). Whole turns go first, so that late times keep their precision.
inline std::complex<double> phasor(double turns)
{
    return std::polar(1.0, 2 * GR_M_PI * (turns - std::nearbyint(turns)));
}

} // namespace gr::otfs
