// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd/planes.h"

namespace gr::otfs::dsp {

/*!
 * \brief Removes the oscillators' phase noise, which is too fast for the taps to follow.
 *
 * With the expected signal y and the error e, each sample t gets the relative error of
 * the others in its block. Its own is left out, or noise would be fitted:
 *
 *     r[t] = sum of w conj(y[u]) e[u] / sum of w |y[u]|^2        w = 0.9^(|t - u| - 1)
 *
 * Noise is alike in both parts of r, but phase noise is all in the imaginary one. The
 * sample is rotated by -Im r[t], times the share of that part's energy which exceeds the
 * real part's. So a steady oscillator loses nothing.
 */
class phase_noise
{
public:
    //! One antenna's split rows, one for each sample of a block, as planes hold them.
    struct antenna_rows {
        const float* expected;
        float* errors;
        float* received;
        int samples;
        int blocks;
    };

    //! Rotates the received samples, and updates the errors, whose mean power is given.
    void remove(const antenna_rows& rows, double error_power);

private:
    information_rows d_earlier; // the two sums of r, over the samples before each
    planes d_phases;            // Im r
};

} // namespace gr::otfs::dsp
