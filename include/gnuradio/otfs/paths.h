// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <gnuradio/otfs/api.h>

#include <vector>

namespace gr::otfs {

/*!
 * \brief A channel: r(t) = sum of gain * s(t - delay) * exp(j 2 pi doppler (t - delay)).
 *
 * All antenna pairs share the delays and Dopplers; a pair that lacks a path has gain zero
 * there. A channel may have no path at all. Immutable.
 */
class OTFS_API paths
{
public:
    /*!
     * \param delays in seconds, not negative
     * \param dopplers in Hz
     * \param gains row-major [rx][tx][path], at t = 0
     * \throws std::invalid_argument for mismatched sizes or values that are not finite
     */
    paths(std::vector<double> delays,
          std::vector<double> dopplers,
          std::vector<gr_complex> gains,
          int tx_antennas = 1,
          int rx_antennas = 1);

    int size() const { return static_cast<int>(d_delays.size()); }
    int tx_antennas() const { return d_tx_antennas; }
    int rx_antennas() const { return d_rx_antennas; }
    int pairs() const { return d_tx_antennas * d_rx_antennas; }
    const std::vector<double>& delays() const { return d_delays; }
    const std::vector<double>& dopplers() const { return d_dopplers; }
    const std::vector<gr_complex>& gains() const { return d_gains; }
    //! \param pair rx * tx_antennas() + tx
    gr_complex gain(int pair, int path) const { return d_gains[pair * size() + path]; }

    //! The same channel with its t = 0 moved \p seconds later.
    paths advanced(double seconds) const;

private:
    std::vector<double> d_delays;
    std::vector<double> d_dopplers;
    std::vector<gr_complex> d_gains;
    int d_tx_antennas;
    int d_rx_antennas;
};

} // namespace gr::otfs
