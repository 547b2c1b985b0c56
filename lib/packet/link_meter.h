// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "packet/tracking.h"

namespace gr::otfs::packet {

//! What a packet met on its way. Times are in symbols, frequencies in cycles a symbol.
struct link_quality {
    double snr_db = 0;
    double frequency_offset = 0; //!< of the carrier, plus the mean Doppler shift
    double delay_spread = 0; //!< RMS, with the width that the pulse gives off-grid paths
    double doppler_spread = 0; //!< RMS
};

//! Averages link_quality over the frames of a section.
class link_meter
{
public:
    /*!
     * \param power the frame's mean power, noise included
     * \param frequency the shift that was taken out before \p echoes were measured
     */
    void
    add(const pilot_echoes& echoes, double power, double noise_var, double frequency);
    link_quality read() const;

private:
    double d_power = 0;
    double d_noise = 0;
    // The pilots' power without noise, and sums that are weighted by it
    double d_weight = 0;
    double d_frequency = 0;
    double d_delay_variance = 0;
    double d_coherence = 0;
};

} // namespace gr::otfs::packet
