// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sync/front_end.h"
#include "sync/preamble.h"

#include <deque>
#include <optional>

namespace gr::otfs::sync {

/*!
 * \brief The cheap first stage of burst detection, which sees every sample.
 *
 * It correlates each segment's length of symbols with the one before, sums those with the
 * preamble's signs and divides by the energy, so level, frequency offset and multipath do
 * not matter. Its findings do not depend on how the stream is cut.
 */
class burst_search
{
public:
    explicit burst_search(int antennas);

    /*!
     * Looks through the new \p samples and appends likely preambles to \p found: the time
     * within a few symbols, the frequency modulo 1 / segment_len.
     */
    void scan(const capture& samples, std::deque<alignment>& found);
    //! No preamble that is yet to be found starts before this sample.
    int64_t horizon() const;

private:
    struct peak {
        alignment where;
        double score;
        double energy;

        bool beats(const peak& other) const;
    };

    void measure(const capture& samples, int segments);
    void pick(int segments, std::deque<alignment>& found);

    int64_t d_next = filter_reach; // the sample at which the next segment starts
    pulse_filter d_filter;
    std::vector<std::vector<gr_complex>> d_symbols; // each begins with the last segment
    // Sums over each hop of a few symbols, beginning with a preamble's length of old ones
    std::vector<gr_complex> d_products;
    std::vector<float> d_energies;
    std::optional<peak> d_best;
};

} // namespace gr::otfs::sync
