// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd/planes.h"

namespace gr::otfs::dsp {

/*!
 * \brief The two messages of expectation propagation. Each is one side's result divided
 * by the Gaussian that it was given. This is Minka's method (2001), applied to an
 * equaliser as by Santos and others (arXiv:1711.08188).
 *
 * The linear step takes a site (m, v) for each symbol, and returns the mean x and
 * variance z. Without the site, that leaves the cavity distribution, which is the
 * symbol's belief:
 *
 *     precision = 1 / z - 1 / v          information = x / z - m / v
 *
 * The cavity times the constellation has the mean a and variance s. Without the cavity,
 * that leaves the next site:
 *
 *     1 / v = 1 / s - precision          m / v = a / s - information
 *
 * Where the constellation adds next to nothing, that v would be huge or negative. The old
 * site then stays, or else s is clipped.
 */
struct ep_exchange {
    void to_cavity(const moment_rows& site,
                   const moment_rows& linear,
                   information_rows& cavity) const;
    //! The new site is damped into \p site.
    void to_site(const information_rows& cavity,
                 const moment_rows& posterior,
                 moment_rows& site) const;
    //! The same with no cavity to divide by, as in classical turbo equalisation.
    void match_moments(const moment_rows& posterior, moment_rows& site) const;

    float damping = 1;
    //! So many rows share a variance, as the waveform mixes them. 0 for no sharing.
    int pooled_rows = 1;
    bool real = false; //!< the variances are those of real symbols
    float least_variance = 0;
    bool clips_variance = false; //!< in place of keeping the old site
};

} // namespace gr::otfs::dsp
