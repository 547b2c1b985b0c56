// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "burst/frequency_estimator.h"
#include "sync/symbol_clock.h"

namespace gr::otfs::burst {

//! A burst's frames as a demodulator takes them, and what they met on their way.
struct aligned_frames {
    std::vector<gr_complex> symbols; //!< [antenna][symbol]
    //! False if the burst does not end where it should, as samples were lost.
    bool intact = false;
    double signal_power = 0; //!< of unit symbols from all senders, before the gain
    double noise_power = 0;  //!< both are means over the antennas
    double snr = 0;          //!< the mean of the antennas' own
    double gain = 0;      //!< applied, so that each sender's symbols arrive with power 1
    double frequency = 0; //!< in cycles a symbol, as it was taken out
    double clock = 0;     //!< by what share the sender's is faster
    double outside = 0;   //!< the share of the echoes' power that the guard does not hold
};

/*!
 * \brief Reads a burst's frames so that their channel is as near to the grid as it can
 * be.
 *
 * The sampling phase and the clock come from the symbols, the window of delay bins from
 * the soundings, and the frequency from the frames' own pilots. One thread at a time.
 */
class OTFS_API aligner
{
public:
    explicit aligner(const layout& where);

    void align(const sync::capture& samples,
               const sync::preamble_fix& fix,
               int frames,
               aligned_frames& found);

private:
    struct sounding {
        std::vector<gr_complex> symbols; //!< [antenna][symbol]
        //! The mean power at each delay, with the strongest path's in the middle.
        std::vector<double> profile;
    };

    bool agree(const sounding& opening,
               const sounding& closing,
               const std::vector<double>& weights,
               double noise) const;
    sounding sound(const sync::capture& samples,
                   const sync::alignment& start,
                   const std::vector<double>& weights);
    std::optional<double> coherence(const sounding& heard,
                                    int sender,
                                    int first,
                                    const std::vector<double>& weights,
                                    double noise) const;
    int
    place_window(const std::vector<double>& profile, double noise, double& outside) const;

    const layout& d_layout;
    int d_window; // the last delay bin that a path may be on
    sync::symbol_clock d_clock;
    frequency_estimator d_frequency;
    std::vector<gr_complex> d_symbols;
};

} // namespace gr::otfs::burst
