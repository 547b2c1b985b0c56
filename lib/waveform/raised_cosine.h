// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/math.h>

#include <cmath>

namespace gr::otfs::dsp {

//! Of the pulse with which `paths` between two samples are applied.
constexpr double nominal_roll_off = 0.4;
//! Of the pulse with which burst_tx sends a link's frames.
constexpr double burst_roll_off = 0.35;

inline double sinc(double x)
{
    return std::abs(x) < 1e-9 ? 1 : std::sin(GR_M_PI * x) / (GR_M_PI * x);
}

//! cos(pi x / 2) / (1 - x^2) at x = 2 roll_off time, in a form that has no pole.
inline double cosine_taper(double time, double roll_off)
{
    const double x = 2 * roll_off * std::abs(time);
    return GR_M_PI / 2 * sinc((1 - x) / 2) / (1 + x);
}

//! At \p time samples. A \p roll_off of 0 gives the sinc.
inline double raised_cosine(double time, double roll_off)
{
    return sinc(time) * cosine_taper(time, roll_off);
}

} // namespace gr::otfs::dsp
