// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sync/echoes.h"

namespace gr::otfs::section {

//! What a section met on its way. Times are in symbols, frequencies in cycles a symbol.
struct link_quality {
    double snr_db = 0;       //!< with distortion counted as noise
    double pilot_snr_db = 0; //!< with only the noise between the pilots' echoes
    double evm = 0;
    double frequency_offset = 0; //!< of the carrier, plus the mean Doppler shift
    //! By what share the sender's clock is faster; NaN if it was not measured.
    double clock_offset = 0;
    double delay_spread = 0; //!< RMS, with the width that the pulse gives off-grid paths
    double doppler_spread = 0; //!< RMS
};

//! Averages what the pilots show over the frames of a section.
class link_meter
{
public:
    /*!
     * \param noise in each bin of the echoes' profile
     * \param frequency the shift that was taken out before \p echoes were measured
     */
    void
    add(const sync::pilot_echoes& echoes, double noise, double frequency, int block_len);
    //! Fills in the frequency offset and the spreads.
    void read(link_quality& quality) const;

private:
    // The pilots' power without noise, and sums that are weighted by it
    double d_weight = 0;
    double d_frequency = 0;
    double d_delay_variance = 0;
    double d_coherence = 0;
    int d_block_len = 1;
};

} // namespace gr::otfs::section
