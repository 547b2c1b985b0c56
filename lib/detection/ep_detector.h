// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detection/band_solver.h"
#include "detection/detector.h"
#include "detection/ep_exchange.h"
#include "detection/time_domain.h"

#include <map>

namespace gr::otfs::dsp {

/*!
 * \brief Expectation propagation, and LMMSE as its first step.
 *
 * The LMMSE step works on the blocks, where the channel is a narrow band whatever its
 * Dopplers. The alphabet works on the grid. Each delay bin has one variance, which the
 * transform between the two leaves as it is. OFDM needs no transform.
 */
class ep_detector : public detector
{
public:
    ep_detector(const frame_format& format,
                int rx_antennas,
                const detector_options& options);

private:
    void start(const gr_complex* seen, const paths& channel, float noise_var) override;
    bool step(int iteration) override;
    float llr_trust(int iterations) const override;
    const band_plan& plan();

    bool d_linear;
    float d_epsilon;
    float d_noise_var = 0;
    block_samples d_samples;
    block_taps d_taps;
    window_filter d_window;
    std::map<std::vector<int>, band_plan> d_plans; // by the delays of the taps
    band_solver d_solver;
    ep_exchange d_exchange;
    row_fft d_fft;
    planes d_prior;
    planes d_posterior;
    planes d_means;
    planes d_block_prior;
};

} // namespace gr::otfs::dsp
