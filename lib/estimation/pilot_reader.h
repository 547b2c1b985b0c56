// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "waveform/observation.h"
#include <gnuradio/otfs/pilots.h>

namespace gr::otfs::dsp {

/*!
 * \brief Turns a data frame's own pilots into soundings: noisy samples of each delay tap.
 *
 * An embedded pilot is an impulse in every block, so its echoes are the taps. A comb of K
 * scattered pilots X gives them by an inverse DFT, which is the least-squares fit:
 *
 *     h[l] = 1 / K sum over the comb's subcarriers m of Y[m] / X[m] exp(j 2 pi m l / M)
 */
class pilot_reader
{
public:
    //! \param closed whether embedded pilots are sent once more, after the last block
    pilot_reader(otfs::pilots pilots, bool closed);

    //! The blocks in which the taps are sounded.
    const std::vector<int>& instants() const { return d_instants; }
    //! When in such a block a tap is sounded, in samples.
    double offset(int tx, int tap) const;
    //! The noise variance of a received sample over that of a sounding.
    double energy() const { return d_energy; }
    //! How many values at each receive antenna the pilots give beyond the soundings.
    int spare_values() const { return d_spare_values; }

    /*!
     * \param closing [rx][first_data_bin]: the echoes of the closing pilots, if any
     * \param soundings gets a row for each instant, and a lane for each [rx][tx][tap]
     * \returns for each receive antenna, the energy of the spare values, as soundings
     */
    std::vector<double>
    read(observation& seen, span<const gr_complex> closing, planes& soundings) const;

private:
    void
    read_combs(observation& seen, planes& soundings, std::vector<double>& spare) const;

    pilots d_pilots;
    std::vector<int> d_instants;
    double d_energy;
    int d_spare_values = 0;
    std::vector<gr_complex> d_inverses; // [tx][instant][tooth]: 1 / (K X)
    std::vector<gr_complex> d_roots;    // exp(j 2 pi i / M)
};

} // namespace gr::otfs::dsp
