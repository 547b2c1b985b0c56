// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimation/dense.h"
#include "estimation/geometry.h"
#include "estimation/pulse_train.h"

#include <array>

namespace gr::otfs::dsp {

/*!
 * \brief What paths of gain 1 make of the pilots, and the derivatives of that.
 *
 * An impulse of phase s[n], sent at time t[n], comes back over a path of delay tau and
 * angular Doppler shift w in the tap d as
 *
 *     pulse(d - tau) exp(j w (d - tau))  x  s[n] exp(j w t[n]) / sqrt(N).
 *
 * So the echo of a train is a vector over the columns times one over the blocks, and all
 * inner products are products of two short sums. An atom, a column of A in y = A g, is
 * the sum of the echoes of one antenna's trains over one path. Atoms go [tx][path].
 */
class echo_model
{
public:
    //! An echo itself, and its derivatives.
    enum form { itself, by_delay, by_pulse, by_doppler, forms };
    //! The Doppler shift's derivative is in the phases, so a tap has the forms before it.
    using tap = std::array<complex_double, by_doppler>;

    struct echo {
        int atom;
        int path;
        int train;
        int first_column;
        int end_column;
        int first_tap; //!< where those of first_column are kept
    };

    echo_model(const pilots& pilots, std::vector<pulse_train> trains);

    //! How many taps of the pulse are modelled on either side of a path.
    static int taps_a_side(const geometry& geometry);

    //! Scales each column of all later echoes. Empty for no weights.
    void weigh(std::vector<float> weights) { d_weights = std::move(weights); }
    void assign(const geometry& geometry);

    const std::vector<echo>& echoes() const { return d_echoes; }
    const tap& tap_of(const echo& echo, int column) const
    {
        return d_taps[echo.first_tap + column - echo.first_column];
    }
    //! Over the blocks: s[n] exp(j w t[n]) / sqrt(N) of an echo.
    const complex_double* phases(int echo) const { return d_phases[echo]; }
    //! Over the blocks: the radians by which a Doppler bin turns an echo.
    const double* angles(int echo) const { return d_angles[d_echoes[echo].train]; }

    //! A^H A
    const matrix<complex_double>& gram() const { return d_gram; }

    /*!
     * With J the derivative of A g by the geometry's values, at each receive antenna:
     * \param gains [atom][rx]
     * \param cross A^H J, as [atom][rx][value]
     * \param curvature Re J^H J, summed over the antennas
     */
    void differentiate(const matrix<complex_double>& gains,
                       matrix<complex_double>& cross,
                       matrix<double>& curvature) const;

private:
    //! The inner products of two echoes, for each form of either.
    struct overlap {
        int left;
        int right;
        std::array<std::array<complex_double, forms>, forms> products;
    };

    void add_echoes(const geometry& geometry, int path);
    void weigh_taps(echo& echo);
    void set_phases(const geometry& geometry);
    void add_overlap(int left, int right);

    int d_tx_antennas;
    int d_blocks;
    double d_turns_per_bin; // in a sample
    bool d_ideal;
    std::vector<pulse_train> d_trains;
    matrix<double> d_angles; // [train][block]

    std::vector<float> d_weights;
    int d_parameters = 1;
    std::vector<echo> d_echoes;
    std::vector<tap> d_taps;
    matrix<complex_double> d_phases; // [echo][block]
    std::vector<overlap> d_overlaps;
    matrix<complex_double> d_gram;
};

} // namespace gr::otfs::dsp
