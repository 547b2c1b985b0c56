// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimation/echo_model.h"
#include "simd/planes.h"
#include "waveform/batch_fft.h"

namespace gr::otfs::dsp {

//! The largest Doppler shift that is looked for, in bins: a little past the pilots' own.
double doppler_limit(const pilots& pilots);

/*!
 * \brief Fits the delays, Dopplers and gains of a given number of paths, all at once.
 *
 * It minimises the sum over receive antennas of |y - A(x) g|^2 + ridge |g|^2, where x is
 * the geometry. The gains are linear, g = (A^H A + ridge)^-1 A^H y, so
 * Levenberg-Marquardt steps are needed in x alone. That is Golub and Pereyra's variable
 * projection. With J the derivative of A g by x,
 *
 *     H step = Re J^H (y - A g),    H = Re J^H (1 - A (A^H A + ridge)^-1 A^H) J,
 *
 * and the covariance of x is noise_var H^-1 / 2. Energies are shares of that of y.
 */
class path_fit
{
public:
    path_fit(const pilots& pilots, int rx_antennas);

    //! Starts with no paths. Returns false if the pilots' columns are zero or not finite.
    bool load(const gr_complex* seen);
    //! Weighs down the columns in which the fit leaves more than noise. Once a frame.
    void whiten();
    //! Sets the geometry, and fits the gains to it.
    void assign(const dsp::geometry& geometry);
    /*!
     * Moves the geometry to the nearest minimum.
     * \param rival the energy of paths that may yet be added, beside which the last
     * digits of these are not worth finding
     */
    void refine(double rival = 0);

    const dsp::geometry& geometry() const { return d_geometry; }
    //! [tx][path][rx], in units of sqrt(energy()) over the pilots' amplitude.
    const matrix<complex_double>& gains() const { return d_gains; }
    //! y - A g, as [block] with [rx][column] across the lanes.
    const planes& residual() const { return d_residual; }
    //! Of y, in the units of the grid.
    double energy() const { return d_energy; }
    double cost() const { return d_cost; }
    //! Of a bin: the mean of the residual, unless paths are missing from the fit.
    double noise_var() const;
    //! The energy of the residual that is not noise.
    double unexplained() const;
    //! noise_var(), but no less than single precision resolves.
    double noise_floor() const;

    //! (A^H A + ridge)^-1
    matrix<complex_double> inverse_gram() const { return d_gram.inverse(); }
    //! How the gains fall as the geometry's values rise: [atom][rx][value].
    matrix<complex_double> gain_slopes();
    //! Of the geometry's values. It is zero for those that are held.
    matrix<double> covariance();
    //! By how much the cost would fall if the pulse were fitted too.
    double pulse_gain();

private:
    void project(const planes& rows, bool with_slopes);
    void fit_gains();
    void subtract_echoes();
    void linearise();
    std::pair<double, double> bounds(int index) const;
    bool is_held(int index, bool fits_pulse) const;
    void factorise_curvature(double damping, bool fits_pulse);
    double solve_step(double damping, bool fits_pulse);
    double free_bins() const;
    bool leaves_only_noise() const;

    pilots d_pilots;
    int d_rx_antennas;
    pilot_columns d_columns;
    double d_doppler_limit;
    echo_model d_model;
    batch_fft d_to_blocks;

    std::vector<gr_complex> d_grid; // [doppler][rx][column]
    std::vector<gr_complex> d_blocks;
    planes d_received;
    double d_energy = 0;
    double d_quiet_level = 0; // the noise, as judged before any fit

    dsp::geometry d_geometry;
    double d_ridge = 0;
    cholesky<complex_double> d_gram;
    matrix<complex_double> d_gains;
    planes d_residual;
    double d_residual_energy = 0;
    double d_cost = 0;

    bool d_linearised = false;
    matrix<complex_double> d_cross; // L^-1 A^H J
    matrix<double> d_curvature;     // H
    matrix<double> d_gradient;
    cholesky<double> d_damped;
    matrix<double> d_step;

    std::vector<gr_complex> d_weights; // of a product over the blocks or the echoes
    planes d_by_echo;
};

} // namespace gr::otfs::dsp
