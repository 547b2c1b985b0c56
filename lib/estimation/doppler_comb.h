// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/channel_view.h"
#include <gnuradio/otfs/pilots.h>

namespace gr::otfs::dsp {

/*!
 * \brief The model of a delay tap over one frame: evenly spaced Doppler lines up to
 * max_doppler.
 *
 *     h(t) = sum over lines i of g[i] exp(j 2 pi f[i] (t - centre))
 *
 * t is the time of reception. The gains g are planes with a row for each line, and a lane
 * for each column [rx][tx][delay tap].
 */
class OTFS_API doppler_comb
{
public:
    explicit doppler_comb(const pilots& pilots);

    int lines() const { return static_cast<int>(d_frequencies.size()); }
    int taps() const { return d_taps; }
    //! In turns a sample.
    double frequency(int line) const { return d_frequencies[line]; }
    //! exp(j 2 pi f[line] (time - centre))
    std::complex<double> phase(int line, double time) const;

    //! These take only the taps at \p delays, times the weight of each receive antenna.
    paths to_paths(const planes& gains,
                   const std::vector<int>& delays,
                   span<const float> weights) const;
    void to_curves(const planes& gains,
                   const std::vector<int>& delays,
                   span<const float> weights,
                   tap_curves& curves) const;
    //! Adds to \p gains the adjoint of to_curves() on all taps, applied to \p nodes.
    void add_adjoint(const planes& nodes, planes& gains) const;

private:
    frame d_frame;
    int d_tx_antennas;
    int d_taps;
    std::vector<double> d_frequencies;
    planes d_by_line;                   // each line's phase at the start of each block
    planes d_by_block;                  // its conjugate transpose
    std::vector<gr_complex> d_at_nodes; // [node][line]: the further phase within a block
    std::vector<gr_complex> d_at_taps;  // [line][tap]: from a line's gain to a path's
};

} // namespace gr::otfs::dsp
