// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/block_taps.h"
#include "channel/grid_taps.h"
#include "detection/detector.h"
#include "detection/mp_graph.h"

namespace gr::otfs::dsp {

/*!
 * \brief Message passing with Gaussian interference (Section IV of the paper).
 *
 * It builds the graph from the strongest taps. What they leave out counts as noise.
 */
class mp_detector : public detector
{
public:
    mp_detector(const frame_format& format,
                int rx_antennas,
                const detector_options& options);

private:
    void start(const gr_complex* seen, const paths& channel, float noise_var) override;
    bool step(int iteration) override;

    //! Both return the power that they leave out.
    float link_grid(const paths& channel);
    float link_subcarriers(const paths& channel);
    void reserve(size_t edges);

    float d_damping;
    float d_epsilon;
    int d_max_taps;
    grid_taps d_shifts;
    block_taps d_couplings;
    planes d_turns; // exp(-j 2 pi b k / N) over k, for b = -1, 0 and 1 blocks later
    planes d_gains; // of the edges whose gain varies over the lanes
    mp_graph d_graph;
};

} // namespace gr::otfs::dsp
