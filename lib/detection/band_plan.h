// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd/planes.h"
#include "waveform/mapping.h"

namespace gr::otfs::dsp {

//! A transmit window as a cyclic filter within each block. Without one, it has no taps.
struct window_filter {
    explicit window_filter(const frame& frame);

    std::vector<int> delays;
    planes gains; //!< a split row over the blocks for each of the delays
};

/*!
 * \brief The equations of one block, ordered so that their Gram matrix is a narrow band.
 *
 * All blocks and receive antennas share the pattern. With a guard on each, or embedded
 * pilots, they are independent and the plan is exact. Under rcp and rzp they overlap: the
 * plan then reaches four delay spreads into either neighbour, whose samples are estimated
 * along and dropped.
 *
 * With three taps, x marks the unknowns in each equation, and the Gram matrix has two
 * diagonals on either side:
 *
 *     zp:  x . . .    cp:  x . . . x x    cp, with the unknowns     x x . x . .
 *          x x . .         x x . . . x    taken from both ends      x x x . . .
 *          x x x .         x x x . . .    in turn, has four:        . x . x . x
 *          . x x x         . x x x . .                              x . x . x .
 *          . . x x         . . x x x .                              . . . x x x
 *          . . . x         . . . x x x                              . . x . x x
 */
struct band_plan {
    //! A row of planes, taken this many blocks later.
    struct place {
        int row;
        int later;
    };
    struct term {
        int unknown;
        int row;        //!< of block_taps, for the first receive antenna
        int window_tap; //!< a further factor, unless negative
    };
    struct equation {
        place sample; //!< of the first receive antenna
        int end;      //!< of its terms, which are in the order of their unknowns
    };

    band_plan(const frame_format& format,
              const std::vector<int>& delays,
              const window_filter& window);
    /*!
     * A plan with no equations, for use_convolution(). There is none unless a zero pad
     * keeps all \p delays from the next block and from the pilots.
     */
    static std::optional<band_plan> of_convolution(const frame_format& format,
                                                   const std::vector<int>& delays);

    std::vector<place> unknowns; //!< rows [tx][data bin]
    std::vector<equation> equations;
    std::vector<term> terms;
    int tx_antennas = 1;
    int seen_bins = 0; //!< rows of samples from one receive antenna to the next
    int tap_rows = 0;  //!< the same for block_taps
    int bandwidth = 0; //!< diagonals on one side of the main one
    bool overlaps = false;

private:
    band_plan() = default;
};

} // namespace gr::otfs::dsp
