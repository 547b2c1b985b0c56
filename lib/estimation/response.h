// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimation/sounder.h"
#include "waveform/waveform.h"

#include <optional>

namespace gr::otfs::dsp {

//! Shows a channel by delay and Doppler, whatever the waveform. One thread at a time.
class OTFS_API channel_display
{
public:
    channel_display(const pilots& pilots, int rx_antennas);

    /*!
     * What came back from each pilot, over its amplitude: [rx][tx][2 * doppler_reach + 1]
     * [delay_reach + 1], from Doppler bin -doppler_reach up.
     * \param estimated stands in for scattered pilots, whose echoes lie on no such grid
     */
    std::vector<gr_complex> response(const gr_complex* seen, const paths& estimated);
    //! As sounder::sound. Nothing for scattered pilots.
    std::optional<paths> scatterers(const gr_complex* seen);

private:
    const gr_complex* on_otfs_grid(const gr_complex* seen);

    pilots d_pilots;
    int d_rx_antennas;
    std::optional<pilots> d_otfs_pilots; // the same impulses in an OTFS frame
    transform d_to_blocks;
    transform d_to_otfs;
    std::vector<gr_complex> d_blocks;
    std::vector<gr_complex> d_grids;
    std::optional<sounder> d_sounder;
};

} // namespace gr::otfs::dsp
