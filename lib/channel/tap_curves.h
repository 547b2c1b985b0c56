// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/interpolation.h"
#include "simd/planes.h"

namespace gr::otfs::dsp {

/*!
 * \brief The gain of each delay tap over time, on evenly spaced stretches of samples.
 *
 * A sum of Doppler phasors is smooth over a stretch, so it is computed only at a few
 * Chebyshev nodes, as many as an error of 1e-5 takes, and interpolated:
 *
 *     gain(start + stretch * step + i) = sum over r of node(r)[stretch] * basis(r)[i]
 *
 * A sample then costs no trigonometry, and the same however many paths there are. Phases
 * come from the absolute time in double precision, so no error builds up.
 */
class tap_curves
{
public:
    //! Times are in samples from the paths' t = 0, at the receiver.
    struct span {
        double start;
        int step;
        int stretches;
        int length;
    };

    struct phasor_rows {
        planes by_path;
        planes by_node;
        planes by_stretch;
    };

    void compute(const paths& channel, double sample_rate, const span& times);
    /*!
     * Makes room for the taps at \p delays, which the caller writes to node_rows().
     * \param turns the largest Doppler shift, in turns a sample
     * \param tolerance the error that interpolation may make
     */
    void shape(const std::vector<int>& delays,
               int pairs,
               const span& times,
               double turns,
               double tolerance);
    //! Split rows [pair][tap][node] over the stretches.
    planes& node_rows() { return d_nodes; }
    //! In samples from the start of a stretch.
    const std::vector<double>& node_times() const { return d_times; }

    //! Each delay in samples that has a tap, rising.
    const std::vector<int>& delays() const { return d_delays; }
    int pairs() const { return d_pairs; }
    //! Of the paths that compute() was given.
    const tap_index& taps() const { return d_taps; }
    int order() const { return static_cast<int>(d_times.size()); }
    //! Split rows over the stretches. order() of them follow one another.
    const float* nodes(int pair, int tap) const
    {
        return d_nodes.at(first_node(pair, tap));
    }
    int node_width() const { return d_nodes.width(); }
    //! One real row for each node, over the samples of a stretch.
    const planes& basis() const { return d_basis; }

private:
    size_t first_node(int pair, int tap) const
    {
        return (static_cast<size_t>(pair) * d_delays.size() + tap) * order();
    }
    void choose_nodes(double turns, int length, double tolerance);

    tap_index d_taps;
    std::vector<int> d_delays;
    int d_pairs = 0;
    std::vector<double> d_times; // of the nodes, within a stretch
    planes d_basis;
    planes d_nodes;
    phasor_rows d_phasors;
};

//! The largest Doppler shift of either sign, in turns a sample.
double fastest_turn(const paths& channel, double sample_rate);

} // namespace gr::otfs::dsp
