// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detection/alphabet.h"
#include "simd/planes.h"

// Between Gaussian beliefs about symbols and the constellation. Priors may be null. They
// are LLRs, in rows like the beliefs', with a part for each bit of a label, highest
// first. Each point a of the constellation has the weight
//
//     ln w(a) = 2 Re(conj(a) information) - precision |a|^2 + the priors of its 1 bits
namespace gr::otfs::dsp {

/*!
 * A bit's LLR is ln(sum of w where it is 1 / sum where it is 0), but max-log beyond 20.
 * \param labels unless null, gets the likeliest labels, as floats
 * \param llr unless null, gets \p trust times each bit's LLR less its own prior
 */
OTFS_API void demap(const alphabet& symbols,
                    const information_rows& beliefs,
                    const planes* priors,
                    float trust,
                    planes* labels,
                    planes* llr);

/*!
 * Replaces \p posterior by each symbol's mean and variance.
 * \param beliefs may be null if \p priors is not
 * \returns the farthest that a mean moved, or the largest variance if that is less
 */
float denoise(const alphabet& symbols,
              const information_rows* beliefs,
              const planes* priors,
              moment_rows& posterior);

struct belief_fit {
    float misfit; //!< the equalised symbols' error over the variance that they claim
    float gain;   //!< their RMS amplitude without that variance, which should be 1
    float evm;    //!< their RMS error
};

belief_fit fit_of(const alphabet& symbols,
                  const information_rows& beliefs,
                  const moment_rows& posterior);

} // namespace gr::otfs::dsp
