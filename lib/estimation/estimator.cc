// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/estimator.h"
#include "channel/block_taps.h"
#include "channel/route.h"
#include "estimation/impulse_estimator.h"
#include "estimation/tap_estimator.h"
#include "simd/rows.h"
#include "values/checks.h"

namespace gr::otfs::dsp {
namespace {

//! A tap_estimator's result as paths, the form in which a channel crosses a block's tags.
class comb_estimator : public estimator
{
public:
    comb_estimator(const pilots& pilots, int rx_antennas)
        : d_estimator(pilots), d_seen(pilots.frame(), rx_antennas)
    {
    }

    channel_estimate estimate(const gr_complex* seen) override
    {
        d_seen.set_grids(seen);
        d_estimator.estimate(d_seen, {}, d_found);
        channel_estimate result{ d_found.as_paths({}), 0, 0 };
        for (const tap_estimate::antenna& own : d_found.antennas) {
            result.noise_var += static_cast<float>(own.noise / d_seen.rx_antennas());
            result.error_var += static_cast<float>(own.error / d_seen.rx_antennas());
            result.noise_vars.push_back(static_cast<float>(own.noise + own.error));
        }
        const auto [least, most] =
            std::minmax_element(result.noise_vars.begin(), result.noise_vars.end());
        if (*least == *most) {
            result.noise_vars.clear();
        }
        return result;
    }

private:
    tap_estimator d_estimator;
    observation d_seen;
    tap_estimate d_found;
};

} // namespace

std::unique_ptr<estimator>
estimator::make(const pilots& pilots, int rx_antennas, bool plain_readout)
{
    antenna_count("rx_antennas", rx_antennas);
    if (pilots.kind() != pilot_type::frame) {
        if (plain_readout) {
            refuse("plain_readout needs pilots of kind 'frame'");
        }
        return std::make_unique<comb_estimator>(pilots, rx_antennas);
    }
    if (plain_readout) {
        return std::make_unique<grid_readout>(pilots, rx_antennas, /*plain=*/true);
    }
    return std::make_unique<impulse_estimator>(pilots, rx_antennas);
}

double channel_error(const frame& frame, const paths& channel, const paths& other)
{
    if (other.size() > 0 && (other.tx_antennas() != channel.tx_antennas() ||
                             other.rx_antennas() != channel.rx_antennas())) {
        refuse("the two channels must have the same numbers of antennas");
    }
    // The transforms are unitary, so the norm is that of the taps in time.
    std::vector<double> delays = channel.delays();
    std::vector<double> dopplers = channel.dopplers();
    delays.insert(delays.end(), other.delays().begin(), other.delays().end());
    dopplers.insert(dopplers.end(), other.dopplers().begin(), other.dopplers().end());
    std::vector<gr_complex> gains;
    for (int pair = 0; pair < channel.pairs(); pair++) {
        for (int path = 0; path < channel.size(); path++) {
            gains.push_back(channel.gain(pair, path));
        }
        for (int path = 0; path < other.size(); path++) {
            gains.push_back(-other.gain(pair, path));
        }
    }
    thread_local block_taps taps; // kept, since a simulation calls this for every frame
    taps.compute(frame,
                 { std::move(delays),
                   std::move(dopplers),
                   std::move(gains),
                   channel.tx_antennas(),
                   channel.rx_antennas() },
                 frame.delay_bins());

    double sum = 0;
    for (int pair = 0; pair < channel.pairs(); pair++) {
        for (int tap = 0; tap < taps.size(); tap++) {
            for (int source = 0; source < frame.delay_bins(); source++) {
                if (route(frame, source, taps.delays()[tap]).arrives) {
                    sum += energy(taps.gains(pair, tap, source),
                                  taps.width(),
                                  frame.doppler_bins());
                }
            }
        }
    }
    return sum / frame.grid_size();
}

} // namespace gr::otfs::dsp
