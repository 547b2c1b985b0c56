// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimation/estimator.h"
#include "simd/planes.h"

namespace gr::otfs::dsp {

/*!
 * \brief Wiener interpolation of each delay tap from embedded pilots.
 *
 * The pilot is an impulse in every block, so a tap is sampled once a block. Limited to
 * max_doppler, those samples lie in the span of a few Slepian sequences. What lies
 * outside it is noise, what lies inside gives the tap's power, and the two set the Wiener
 * weights. The result is written as a comb of Doppler lines on each tap that stands out.
 */
class embedded_estimator : public estimator
{
public:
    embedded_estimator(otfs::pilots pilots, int rx_antennas);

    channel_estimate estimate(const gr_complex* seen) override;

private:
    void design();
    double project(const gr_complex* seen);
    double shrink(int column, double noise_var);
    paths comb(const std::vector<int>& taps) const;

    pilots d_pilots;
    int d_rx_antennas;
    int d_columns; // [rx][tx][tap]

    std::vector<double> d_lines;         // the comb's Dopplers, in Hz
    std::vector<double> d_eigenvalues;   // of the sequences in the span, falling
    int d_strong = 0;                    // how many of them a tap's power is read from
    std::vector<gr_complex> d_analysis;  // [sequence][Doppler bin]
    std::vector<gr_complex> d_synthesis; // [line][sequence]
    std::vector<gr_complex> d_phases;    // [line][tx][tap]

    planes d_received;     // [Doppler bin], columns across the lanes
    planes d_coefficients; // [sequence]
    planes d_gains;        // [line]
};

} // namespace gr::otfs::dsp
