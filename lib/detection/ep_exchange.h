// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detection/alphabet.h"
#include "simd/planes.h"

namespace gr::otfs::dsp {

/*!
 * \brief The two messages of expectation propagation: each side's result, less its input.
 *
 * Priors and posteriors are rows with parts real, imaginary and variance.
 */
struct ep_exchange {
    //! From the LMMSE step to the symbols.
    void to_beliefs(const planes& prior, const planes& posterior, planes& beliefs) const;

    /*!
     * From the symbols back, damped into \p prior.
     * \param means the symbols' means, from the last call to this one
     * \returns how far the means moved, or else by how much they still can
     */
    float to_prior(const alphabet& symbols,
                   const planes& beliefs,
                   planes& means,
                   planes& prior) const;

    float damping = 1;
    bool pooled = true; //!< one variance a row, as the transform along Doppler needs
    bool real = false;  //!< the variances are those of real symbols
    float least_variance = 0;
};

} // namespace gr::otfs::dsp
