// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "values/turns.h"

#include <cstdint>

namespace gr::otfs::dsp {

/*!
 * SplitMix64. Any of its outputs can be had without the earlier ones, and, unlike the
 * standard distributions, it gives the same numbers with every C++ library.
 */
class random_source
{
public:
    //! Each \p stream of a \p seed is a sequence of its own.
    random_source(uint64_t seed, uint64_t stream) : d_key(mix(mix(seed + step) + stream))
    {
    }

    uint64_t at(uint64_t index) const { return mix(d_key + index * step); }

    //! In [0, 1).
    double uniform() { return static_cast<double>(at(d_next++) >> 11U) * 0x1p-53; }
    std::complex<double> unit() { return phasor(uniform()); }
    //! CN(0, 1).
    std::complex<double> gaussian()
    {
        const double radius = std::sqrt(-std::log1p(-uniform()));
        return radius * unit();
    }

private:
    static constexpr uint64_t step = 0x9e3779b97f4a7c15;

    static uint64_t mix(uint64_t bits)
    {
        bits = (bits ^ (bits >> 30U)) * 0xbf58476d1ce4e5b9;
        bits = (bits ^ (bits >> 27U)) * 0x94d049bb133111eb;
        return bits ^ (bits >> 31U);
    }

    uint64_t d_key;
    uint64_t d_next = 0;
};

} // namespace gr::otfs::dsp
