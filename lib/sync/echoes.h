// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "values/span.h"
#include <gnuradio/gr_complex.h>
#include <gnuradio/otfs/api.h>

#include <array>
#include <vector>

namespace gr::otfs::sync {

/*!
 * \brief What a train of impulse pilots, one in each block, shows of the channel:
 * weighted sums over any number of antenna pairs and frames. Frequencies are in cycles a
 * block.
 */
class OTFS_API pilot_echoes
{
public:
    explicit pilot_echoes(int bins) : d_profile(bins) {}

    //! \param train [block][delay bin] \param weight on its powers
    void add(span<const gr_complex> train, double weight);

    //! The power at each delay bin, noise included.
    const std::vector<double>& profile() const { return d_profile; }
    //! The correlation with the block before, summed over the delay bins.
    gr_complexd lag_one_correlation() const { return d_lag_one; }
    double mean_doppler() const;
    /*!
     * The middle of the band that the paths occupy. The mean is pulled toward a strong
     * path, and would push a weak one out of an estimator's band. This is instead where a
     * notch filter, (1 - exp(j 2 pi f) / z)^4, leaves least.
     */
    double band_centre() const;

private:
    static constexpr int order = 4;

    std::vector<double> d_profile;
    gr_complexd d_lag_one;
    //! The filter's output energy is the real part of the sum over k of these times
    //! exp(-j 2 pi f k).
    std::array<gr_complexd, order + 1> d_notched{};
};

/*!
 * \brief The delay of a burst over time: a line through noisy measurements, whose slope
 * is the offset between the two radios' clocks. Both axes are in symbols.
 */
class OTFS_API timing_track
{
public:
    void add(double time, double delay);

    //! The slope as it is measured; NaN unless there are two times.
    double measured_clock() const;
    //! The same, shrunk toward zero while it could be chance.
    double clock() const;
    double delay_at(double time) const;

private:
    double spread() const { return d_squares - d_times * d_times / d_count; }
    double covariance() const { return d_products - d_times * d_delays / d_count; }

    double d_count = 0;
    double d_times = 0;
    double d_delays = 0;
    double d_squares = 0;
    double d_products = 0;
};

} // namespace gr::otfs::sync
