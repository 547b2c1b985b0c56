// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>

#include <vector>

namespace gr::otfs::sync {

constexpr int samples_per_symbol = 2;
//! The root-raised-cosine pulse is cut this many symbols either side of its peak.
constexpr int pulse_reach = 6;
//! The matched filter reads up to this many samples either side of a symbol's time.
constexpr int filter_reach = samples_per_symbol * pulse_reach + 1;

//! The pulse as a transmit filter and as its matched filter. One thread at a time.
class pulse_filter
{
public:
    pulse_filter();

    /*!
     * Gives 2 \p count samples with the symbols' mean power; symbol k peaks at sample 2k.
     * \param symbols readable from -pulse_reach to count + pulse_reach
     */
    void shape(const gr_complex* symbols, int count, gr_complex* samples);

    /*!
     * Gives the \p count symbols that peak at samples 2k + \p fraction.
     * \param samples readable from -filter_reach to 2 count + filter_reach
     * \param fraction from 0 to 1
     */
    void
    match(const gr_complex* samples, double fraction, int count, gr_complex* symbols);

private:
    std::vector<gr_complex> d_even;
    std::vector<gr_complex> d_odd;
};

} // namespace gr::otfs::sync
