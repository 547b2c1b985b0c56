// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/block_taps.h"
#include "detection/band_plan.h"

namespace gr::otfs::dsp {

/*!
 * \brief The LMMSE step of all blocks at once, one block in each vector lane.
 *
 * It solves (H^H H + noise_var / v) x = H^H y + noise_var m / v for a prior of mean m and
 * variance v, by a banded LDL^H factorisation. Takahashi's recursion gives the posterior
 * variances from the same factors. Time is unknowns x bandwidth^2.
 */
class band_solver
{
public:
    //! Forms H^H H and H^H y. \p plan must outlive the solves.
    void load(const band_plan& plan,
              const block_taps& taps,
              const window_filter& window,
              const planes& samples);

    /*!
     * For real symbols, after load(): keeps the real part of the equations, which halves
     * the noise. Under OTFS block -n is the conjugate of block n, so those two are
     * merged.
     */
    void make_real(waveform_type waveform);

    //! Rows are those of the plan's unknowns, with parts real, imaginary and variance.
    void solve(const planes& prior, float noise_var, planes& posterior);

    //! Columns of H^H H from the diagonal down, then H^H y, for each vector of blocks.
    struct system {
        const band_plan* plan = nullptr;
        int blocks = 0;
        planes gram;
        planes factors; //!< the same for one vector of blocks
        planes column;  //!< room for two
        std::vector<int> unknowns;
    };

private:
    system d_system;
};

} // namespace gr::otfs::dsp
