// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimation/residual.h"
#include "estimation/tap_estimator.h"
#include "waveform/row_transform.h"

namespace gr::otfs::dsp {

/*!
 * \brief Improves a tap_estimate, with the decoder's soft symbols as further pilots.
 *
 * Data is white, so the normal equations of the taps are nearly diagonal in the
 * eigenvectors of the comb's Gram matrix, whose eigenvalues are d. One step of Jacobi's
 * method then nearly solves them. For a tap of power p on L lines, each coefficient a
 * becomes
 *
 *     (J d a + z) / (J d + L / p)
 *
 * where z is the correlation of the residual with the sent signal, and J is that signal's
 * energy. Pilots and data add to both, each over its own noise. One thread at a time.
 */
class tap_refit
{
public:
    //! Both arguments must outlive this.
    tap_refit(const frame_format& format, const tap_estimator& estimator);

    /*!
     * \param symbols what is known of the data, as a detector has it
     * \param distortion how many times the pilots' noise the data suffers
     * \param seen loses what can be found of its phase noise
     */
    void refit(observation& seen,
               const moment_rows& symbols,
               float distortion,
               tap_estimate& estimate);
    //! The noise and distortion on one antenna's data, if the last symbols were certain.
    double residual_power(int rx) const { return d_residual.power(rx); }

private:
    double modulate(const moment_rows& symbols);
    void correlate_pilots(const tap_estimate& estimate);
    bool update(int column, double information, double noise, tap_estimate::antenna& own);

    const frame_format& d_format;
    const tap_estimator& d_estimator;
    float d_scale; // of the constellation
    std::vector<int> d_all_taps;
    std::vector<double> d_eigenvalues;
    int d_strong = 0;
    std::vector<gr_complex> d_analysis;    // [coefficient][line]
    std::vector<gr_complex> d_synthesis;   // its transpose
    std::vector<gr_complex> d_to_instants; // [instant][line]
    std::vector<gr_complex> d_to_lines;    // its conjugate transpose

    row_transform d_transform;
    residual d_residual;
    tap_curves d_curves;
    planes d_sent;
    double d_energy = 0; // of d_sent, at each antenna
    planes d_nodes;
    planes d_soundings;
    planes d_correlations; // z, on the lines
    planes d_coefficients;
    planes d_steps; // z, on the eigenvectors
};

} // namespace gr::otfs::dsp
