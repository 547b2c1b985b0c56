// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detection/alphabet.h"
#include "simd/planes.h"

namespace gr::otfs::dsp {

/*!
 * \brief The factor graph of message passing, and one iteration on it.
 *
 * An edge joins a whole row of symbols, one delay bin over all Doppler bins, to a row of
 * observations, turned by a cyclic shift. Observation rows are stored twice over, so that
 * a shift is only an offset, and there is no table of indices.
 */
struct mp_graph {
    struct edge {
        int observation;    //!< row
        int shift;          //!< in Doppler bins
        gr_complex gain;    //!< of all lanes, if gains is null
        const float* gains; //!< a split row with zero padding
    };

    //! Sets all messages to the prior. Call it once the rest is filled in.
    void reset(const alphabet& symbols, const planes* priors);
    //! Updates \p beliefs, then the messages. Returns the most that a probability moved.
    float iterate(const alphabet& symbols,
                  const planes* priors,
                  float damping,
                  information_rows& beliefs);

    std::vector<edge> edges;
    std::vector<int> ends; //!< for each row of symbols, where its edges end
    planes observations;
    float noise_var = 0;

    planes messages; //!< to the observations: the mean and variance of a symbol's pmf
    moment_rows residuals; //!< observation less its mean, and its variance
    moment_rows sums;      //!< the next means and variances, as they add up
    planes incoming;       //!< to the present row of symbols, one on each of its edges
};

} // namespace gr::otfs::dsp
