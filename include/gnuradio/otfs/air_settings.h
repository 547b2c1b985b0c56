// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::otfs {

/*!
 * \brief Which air interface a packet radio uses. Format 2 is laid out for the channel,
 * so both ends must give the same values. Format 1 has one layout, and needs none of
 * them.
 */
struct air_settings {
    int format = 1;              //!< 1 or 2; a receiver takes 0 for both
    double sample_rate = 1.92e6; //!< in Hz, at two samples a symbol
    double max_delay = 2.51e-6;  //!< from the first path to the last, in seconds
    //! The largest shift of either sign about the carrier, in Hz.
    double max_doppler = 1853;
};

} // namespace gr::otfs
