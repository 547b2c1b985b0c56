// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/block_taps.h"
#include "detection/band_plan.h"

namespace gr::otfs::dsp {

//! The equations of all blocks of a frame, in the form that the kernels take.
struct band_system {
    const band_plan* plan = nullptr;
    int blocks = 0;
    //! For each vector of blocks: each column of H^H H from the diagonal down, and H^H y.
    planes gram;
    //! If not null, there is no gram: the channel is this convolution.
    const tap_curves* taps = nullptr;
    const planes* samples = nullptr;
    int first_bin = 0; //!< of the data

    planes factors; //!< of one vector of blocks
    planes scratch;
    std::vector<int> indices;
};

//! Fills in the system's gram. \p plan must outlive it.
void form_gram(band_system& system,
               const band_plan& plan,
               const block_taps& taps,
               const window_filter& window,
               const planes& samples);

/*!
 * For real symbols, after form_gram(): keeps the real part of the equations, which halves
 * the noise.
 * \param mirrored whether block -n is the conjugate of block n. Those two are merged.
 */
void keep_real_part(band_system& system, bool mirrored);

/*!
 * Makes the system a plain convolution, whose Gram matrix is formed as it is used and
 * never stored. That is the faster way to solve it once. All arguments must outlive it.
 * \param plan as band_plan::of_convolution() gives it
 */
void use_convolution(band_system& system,
                     const band_plan& plan,
                     const frame_format& format,
                     const tap_curves& taps,
                     const planes& samples);

//! Which posterior variances solve() finds.
enum class variances {
    of_each_symbol,  //!< exactly, by Takahashi's recursion
    of_each_antenna, //!< their mean, to a few percent, in a third of the time
};

/*!
 * The LMMSE step of all blocks at once, one block in each vector lane. For a prior of
 * mean m and variance v, the posterior has the mean x and the covariance noise_var Z:
 *
 *     Z = (H^H H + noise_var / v)^-1        x = Z (H^H y + noise_var m / v)
 *
 * Both come from one banded L D L^H factorisation. Time is unknowns x bandwidth^2. Rows
 * are those of the plan's unknowns.
 */
void solve(band_system& system,
           const moment_rows& prior,
           float noise_var,
           variances wanted,
           moment_rows& posterior);

} // namespace gr::otfs::dsp
