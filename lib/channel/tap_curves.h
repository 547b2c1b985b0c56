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
        return (static_cast<size_t>(pair) * d_taps.size() + tap) * order();
    }
    void choose_nodes(double turns, int length);

    tap_index d_taps;
    std::vector<double> d_times; // of the nodes, within a stretch
    planes d_basis;
    planes d_nodes;
    phasor_rows d_phasors;
};

//! The largest Doppler shift of either sign, in turns a sample.
double fastest_turn(const paths& channel, double sample_rate);

} // namespace gr::otfs::dsp
