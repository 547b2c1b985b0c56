// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd/planes.h"
#include "values/span.h"

namespace gr::otfs::dsp {

/*!
 * \brief The directions in which a channel's delay taps fade independently.
 *
 * A path between two samples is spread over several taps by the pulse, so neighbouring
 * taps fade together, and a few eigenvectors of their covariance hold nearly all the
 * power. Weighting those in place of the taps lets in less noise, as in the low-rank
 * estimator of Edfors and others (IEEE Trans. Commun. 46(7), 1998). The pulse is real,
 * and so is the covariance, which is measured on the frame itself:
 *
 *     C = sum of Re(h h^H) / noise_var = V diag(c) V^T        modes = V^T h
 */
class delay_modes
{
public:
    /*!
     * Finds the modes, unless there is too little to go by. They are then the taps
     * themselves.
     * \param coefficients lanes [rx][tx][tap], of which the first \p rows count
     * \param noise_vars at each receive antenna
     */
    void
    learn(const planes& coefficients, int rows, int taps, span<const double> noise_vars);
    void forget() { d_vectors.clear(); }
    bool are_taps() const { return d_vectors.empty(); }

    void to_modes(planes& values) const { rotate(values, 1, d_taps); }
    void to_taps(planes& values) const { rotate(values, d_taps, 1); }

private:
    void rotate(planes& values, size_t out_step, size_t in_step) const;

    size_t d_taps = 0;
    std::vector<float> d_vectors; // [tap][mode]
};

} // namespace gr::otfs::dsp
