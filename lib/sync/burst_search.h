// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd/planes.h"
#include "sync/burst_shape.h"
#include "sync/sample_queue.h"
#include "sync/tone_guard.h"

#include <optional>

namespace gr::otfs::sync {

//! What may be a preamble.
struct candidate {
    //! The time within a few symbols, and the frequency modulo one cycle a segment.
    alignment where;
    int segment_len;
    bool has_tones; //!< whether strong tones came with it

    //! The search has reported it by the time that the stream has so many samples.
    int64_t known_by() const;
};

/*!
 * \brief The cheap first stage of burst detection, which sees every sample.
 *
 * After Schmidl and Cox (1997), it correlates each segment's length of symbols with the
 * one before, sums those with the preamble's signs, and divides by the energy:
 *
 *     rho = (1 / E) sum over k of sign[k] sign[k - 1] c[k]
 *     c[k] = sum over i of y[k S + i] conj(y[(k - 1) S + i])
 *
 * So level, frequency offset and multipath do not matter. Each antenna has its own rho,
 * and the score is that of the best one or of all together, so a bad antenna hides
 * nothing. The findings do not depend on how the stream is cut.
 */
class OTFS_API burst_search
{
public:
    burst_search(int antennas, int segment_len);

    //! The symbols from a preamble's start within which it is reported.
    static int delay(int segment_len) { return 19 * segment_len + 288; }

    //! Looks through the new \p samples, and appends what it finds to \p found.
    void scan(const sample_queue& samples, std::vector<candidate>& found);
    //! Passes over the new \p samples unseen.
    void skip(const sample_queue& samples);
    //! No preamble that is yet to be found starts before this sample.
    int64_t horizon() const { return d_next - samples_in(delay(d_segment_len)); }

    //! One antenna's rows. Each begins with what is kept of the batches before.
    struct history {
        explicit history(int segment_len);

        dsp::planes symbols;
        dsp::planes hops;     //!< the products and the energy, summed over each hop
        dsp::planes segments; //!< the same over the segment that ends with each hop
        dsp::planes rho;      //!< and E, for the preamble that ends with each new hop
    };

private:
    struct peak {
        candidate found;
        double score;
        double log_energy;

        bool beats(const peak& other) const;
    };

    void pick(std::vector<candidate>& found);

    int d_segment_len;
    pulse d_filter{ 0.35, 2 }; // so short a filter loses 0.1 dB
    int64_t d_next = 0;        // the sample at which the next batch starts
    std::vector<history> d_antennas;
    std::vector<tone_guard> d_guards;
    std::vector<gr_complex> d_spare;
    std::optional<peak> d_best;
};

} // namespace gr::otfs::sync
