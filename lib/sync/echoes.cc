// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/echoes.h"
#include "values/turns.h"

#include <gnuradio/math.h>
#include <volk/volk.h>

#include <algorithm>

namespace gr::otfs::sync {

void pilot_echoes::add(span<const gr_complex> train, double weight)
{
    const size_t bins = d_profile.size();
    const size_t blocks = train.size() / bins;
    const auto correlation = [&](size_t later, size_t earlier, size_t count) {
        gr_complex sum;
        volk_32fc_x2_conjugate_dot_prod_32fc(
            &sum, &train[later * bins], &train[earlier * bins], count * bins);
        return gr_complexd(sum) * (weight / static_cast<double>(count));
    };
    const double share = weight / static_cast<double>(blocks);
    for (const gr_complex* block = train.begin(); block < train.end(); block += bins) {
        for (size_t bin = 0; bin < bins; bin++) {
            d_profile[bin] += share * std::norm(block[bin]);
        }
    }
    if (blocks > 1) {
        d_lag_one += correlation(1, 0, blocks - 1);
    }
    constexpr std::array<double, order + 1> taps{ 1, -4, 6, -4, 1 };
    for (size_t later = 0; blocks > order && later <= order; later++) {
        for (size_t earlier = 0; earlier <= later; earlier++) {
            d_notched[later - earlier] += (earlier == later ? 1 : 2) * taps[later] *
                                          taps[earlier] *
                                          correlation(later, earlier, blocks - order);
        }
    }
}

double pilot_echoes::mean_doppler() const { return std::arg(d_lag_one) / (2 * GR_M_PI); }

double pilot_echoes::band_centre() const
{
    constexpr int steps = 128;
    constexpr int reach = steps / 4;
    const double mean = mean_doppler();
    const gr_complexd step = phasor(-1.0 / steps);
    gr_complexd back = phasor(1.0 * reach / steps - mean);
    std::array<double, 2 * reach + 1> residuals{};
    for (double& energy : residuals) {
        gr_complexd sum;
        for (int k = order; k >= 0; k--) {
            sum = sum * back + d_notched[k];
        }
        energy = sum.real();
        back *= step;
    }
    // Where the filter leaves only noise, its least is chance. So the mean is left only
    // as far as it takes to come near that.
    const double enough =
        std::abs(*std::min_element(residuals.begin(), residuals.end())) * 1.2 +
        1e-6 * d_notched[0].real();
    for (int apart = 0; apart <= reach; apart++) {
        for (const int side : { -apart, apart }) {
            if (residuals[reach + side] <= enough) {
                return mean + 1.0 * side / steps;
            }
        }
    }
    return mean;
}

void timing_track::add(double time, double delay)
{
    d_count += 1;
    d_times += time;
    d_delays += delay;
    d_squares += time * time;
    d_products += time * delay;
}

double timing_track::measured_clock() const
{
    return spread() > 1 ? covariance() / spread() : std::nan("");
}

double timing_track::clock() const
{
    // Fading moves the centre of the echoes by about a fifth of a symbol, and cheap
    // crystals are about 150 ppm apart.
    constexpr double regulariser = (0.2 / 150e-6) * (0.2 / 150e-6);
    constexpr double largest = 400e-6;
    return d_count > 0
               ? std::clamp(covariance() / (spread() + regulariser), -largest, largest)
               : 0;
}

double timing_track::delay_at(double time) const
{
    return d_count > 0 ? d_delays / d_count + clock() * (time - d_times / d_count) : 0;
}

} // namespace gr::otfs::sync
