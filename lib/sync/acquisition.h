// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sync/front_end.h"
#include "sync/preamble.h"

#include <optional>

namespace gr::otfs::sync {

struct preamble_fix {
    alignment strongest; //!< the preamble's first symbol, over the strongest path
    double mean_delay; //!< of all paths after the strongest, in symbols; may be negative
};

/*!
 * \brief The second stage of burst detection: correlates with the preamble itself, to
 * confirm it and to find its exact time and the whole of its frequency offset.
 */
class acquisition
{
public:
    //! The preamble is looked for this many symbols either side of the guess.
    static constexpr int reach = 24;

    //! \param samples without DC \param guess from burst_search
    std::optional<preamble_fix> acquire(const capture& samples, const alignment& guess);

private:
    //! Power at each sample of delay, from -reach symbols on.
    using delay_profile = std::array<float, size_t{ 2 } * reach * samples_per_symbol>;

    double fold(const capture& samples, const alignment& guess);
    delay_profile correlate(int cycles);

    front_end d_front_end;
    std::vector<gr_complex> d_symbols;
    std::vector<gr_complex> d_folded; // [sample phase][antenna][group][row]
    std::vector<gr_complex> d_shifted;
};

} // namespace gr::otfs::sync
