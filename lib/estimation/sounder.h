// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimation/peak_search.h"
#include <gnuradio/otfs/paths.h>

namespace gr::otfs::dsp {

/*!
 * \brief Finds the few physical paths, on the grid or off it, from either kind of pilots.
 *
 * Each round adds the peaks of the residual as paths, refines all paths together, and
 * drops those that explain too little. That is orthogonal matching pursuit off the grid,
 * as in Mamandipoor, Ramasamy and Madhow (arXiv:1509.01942), here in delay and Doppler.
 * echo_model has the model's equations and path_fit the fit's. Making one is slow: keep
 * it. One thread at a time.
 */
class OTFS_API sounder
{
public:
    sounder(const pilots& pilots, int rx_antennas);

    /*!
     * \param seen [rx][doppler][seen delay] of the frame that holds the pilots
     * \returns the scatterers, strongest first, with that frame's t = 0; none if the
     * pilots' columns are zero or not finite
     */
    paths sound(const gr_complex* seen);

    //! These three describe the latest frame, if it gave any scatterers.
    path_fit& fit() { return d_fit; }
    const matrix<double>& covariance() const { return d_covariance; }
    //! The energy of the strongest peak that the fit could not take in, or 0.
    double missed_peak() const { return d_missed_peak; }

private:
    void grow();
    void settle(const geometry& start);
    void try_pulse(double pulse, double allowed_rise);
    void check_pulse();
    void pin_pulse();
    bool drop_a_doubtful_path();
    paths scatterers() const;

    pilots d_pilots;
    int d_rx_antennas;
    int d_most_paths;
    path_fit d_fit;
    peak_search d_search;
    matrix<double> d_covariance;
    double d_missed_peak = 0;
};

//! A tap or path that takes its gains, times \p weight, from a path of a fit.
struct fitted_path {
    int path;
    double delay; //!< in samples, not negative
    double weight = 1;
};

paths to_paths(const pilots& pilots,
               const path_fit& fit,
               const std::vector<fitted_path>& chosen);

//! Of one of a fit's paths, over all antenna pairs.
double path_energy(const path_fit& fit, int path);

} // namespace gr::otfs::dsp
