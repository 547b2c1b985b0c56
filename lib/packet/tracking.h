// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "packet/layout.h"

#include <array>

namespace gr::otfs::packet {

//! What came back from one frame's pilots: means over its blocks and antenna pairs.
struct pilot_echoes {
    /*!
     * \param symbols [antenna][part.frame_len()], in the time domain. Only turn needs the
     * blocks' signs removed.
     */
    pilot_echoes(const section& part, const std::vector<gr_complex>& symbols);

    //! In cycles a symbol, within half a cycle a block.
    double mean_doppler() const;

    std::array<double, pilot_window> power{}; //!< at each delay bin, noise included
    gr_complexd turn; //!< correlation with the block before, summed over the delay bins
};

/*!
 * How many symbols later than \p mean_delay the echoes are centred: at most half a symbol
 * either way, and zero if they are lost in the noise.
 * \param between from the same frame, read half a symbol later
 */
double timing_drift(const pilot_echoes& echoes,
                    const pilot_echoes& between,
                    double noise_var,
                    double mean_delay);

} // namespace gr::otfs::packet
