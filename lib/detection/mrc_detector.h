// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/block_taps.h"
#include "detection/detector.h"
#include "detection/time_domain.h"

namespace gr::otfs::dsp {

/*!
 * \brief The iterative rake receiver for zp frames, after Thaj and Viterbo (2020).
 *
 * One delay bin after the other, it combines that bin's echoes with all others cancelled,
 * decides, and cancels the decision. It stops once the residual no longer falls. A few
 * sweeps without decisions give the start, in place of their one-tap equaliser, which
 * cannot separate antennas.
 */
class mrc_detector : public detector
{
public:
    mrc_detector(const frame_format& format,
                 int rx_antennas,
                 const detector_options& options);

    //! One echo of a delay bin: split rows over the blocks.
    struct finger {
        const float* gains;
        float* residual;
    };

private:
    void start(const gr_complex* seen, const paths& channel, float noise_var) override;
    bool step(int iteration) override;
    float residual_power() const;

    float d_damping;
    float d_noise_var = 0;
    float d_residual_power = 0;
    block_samples d_samples;
    block_taps d_taps;
    row_fft d_fft;
    std::vector<std::vector<finger>> d_fingers; // for each row of symbols
    std::vector<const float*> d_residuals;      // the rows that hold data
    planes d_cancelled;                         // the samples taken out so far
    planes d_fresh;
};

} // namespace gr::otfs::dsp
