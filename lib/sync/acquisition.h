// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sync/burst_search.h"
#include "sync/capture.h"

namespace gr::otfs::sync {

//! A burst, as its preamble shows it. Delays are in symbols after the strongest path.
struct preamble_fix {
    int shape;           //!< which of those that were tried
    alignment strongest; //!< the preamble's first symbol, over the strongest path
    double first_delay;
    double mean_delay;
    double last_delay;
    std::vector<float> weights; //!< how far each antenna is to be trusted

    /*!
     * How many whole symbols before the strongest path a window of delay bins should
     * start. That keeps this path on a bin, and the mean near \p centre unless an echo
     * would then come within \p lead of an end.
     */
    double window_start(int guard, double lead, double centre) const;
};

//! A kind of burst to listen for.
struct wanted_burst {
    const burst_shape* shape;
    double max_doppler; //!< in cycles a symbol
    //! If this is a spare preamble, the symbols from it to the one that the fix is to be
    //! for.
    int ahead = 0;
};

/*!
 * \brief The second stage of burst detection: correlates with each preamble itself, to
 * confirm it and to find its exact time and the whole of its frequency offset.
 *
 * The segments add in phase by threes, if the channel holds that long, and then in power.
 * The search leaves the frequency open by whole cycles a segment, and each of those is
 * tried.
 */
class OTFS_API acquisition
{
public:
    //! The largest frequency offset, in cycles a symbol: 158 kHz at 1.92 MS/s.
    static constexpr double most_offset = 0.165;
    //! The preamble is looked for this many symbols either side of the candidate.
    static int reach(int segment_len) { return 3 * segment_len / 4; }

    //! \param wanted those with other segments than the candidate's are passed over
    std::optional<preamble_fix> acquire(const capture& samples,
                                        const candidate& found,
                                        span<const wanted_burst> wanted);

private:
    void fold(int antennas, int group_len);
    void shift(int cycles);
    float correlate(const burst_shape& shape);
    preamble_fix fix_of(int shape, const alignment& guess) const;

    int d_segment_len = 0;
    int d_groups = 0;
    std::array<std::vector<gr_complex>, samples_per_symbol> d_symbols; // by sample phase
    //! [antenna][sample phase][group][row], of unit power
    std::vector<gr_complex> d_folded;
    std::vector<gr_complex> d_shifted;
    std::vector<gr_complex> d_matches;
    std::vector<float> d_own;
    std::vector<float> d_weights;
    //! The share of the received power at each sample of delay, from -reach symbols on.
    std::vector<float> d_profile;
};

} // namespace gr::otfs::sync
