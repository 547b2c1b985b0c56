// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "values/span.h"

#include <cstdint>
#include <vector>

namespace gr::otfs::coding {

/*!
 * \brief The max-log form of the algorithm of Bahl, Cocke, Jelinek and Raviv (BCJR), for
 * the code in convolutional.h.
 *
 * With g the log-likelihood of a branch from state s to state t at step n:
 *
 *     alpha[n + 1][t] = max over s of alpha[n][s] + g
 *     beta[n][s]      = max over t of beta[n + 1][t] + g
 *
 * A bit's LLR is the best alpha + g + beta with the bit 1, less the best with it 0. The
 * decisions are those of Viterbi's algorithm, which has no soft output for a turbo loop.
 *
 * The word is cut into windows, one in each vector lane. Both recursions start a little
 * outside their window, which is enough for them to forget how they started.
 */
class trellis
{
public:
    //! \param llr of the whole word, at any scale, and as many in every call
    //! \returns whether any is not zero
    bool load(span<const float> llr);
    void decide(span<uint8_t> message) const;
    void add_extrinsic(span<float> llr) const;

private:
    std::vector<int16_t> d_soft; // with the known zeros before and after the word
    int d_steps = 0;
    float d_unit = 0; // the LLR of one count
};

} // namespace gr::otfs::coding
