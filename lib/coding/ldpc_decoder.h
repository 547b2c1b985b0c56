// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/code.h"
#include "coding/ldpc_graph.h"

namespace gr::otfs::coding {

/*!
 * \brief Layered belief propagation on one code block, with a row's Z checks across the
 * lanes.
 *
 * For each row in turn, a bit tells each check its posterior less that check's last
 * message, q. The check answers with the sum of the other bits' q under
 *
 *     a [+] b = sign(a b) (min(|a|, |b|) - f(||a| - |b||) + f(|a| + |b|))
 *     f(x)    = ln(1 + e^-x)
 *
 * and the answer goes into the posterior at once. Only the least reliable bit gets its
 * own sum. The others, which would hardly change it, get the sum of all. That is the
 * approximate min* of Jones and others (MILCOM 2003). It costs little more than min-sum,
 * and loses far less at low rates.
 */
class ldpc_decoder
{
public:
    //! \param graph must outlive the decoder
    explicit ldpc_decoder(const ldpc_graph& graph);

    //! \param resume whether to keep the checks' messages
    void load(span<const float> llr, bool resume);
    //! Stops as soon as all checks hold.
    decoding iterate(int max_iterations);
    void decide(span<uint8_t> message) const;
    //! \param certain whether the decisions are known to be right
    void add_extrinsic(span<float> llr, bool certain) const;

    //! In counts, of which an LLR of 1 has 32, and positive for a 0.
    struct beliefs {
        const ldpc_graph* graph;
        int width; //!< Z, padded to whole vectors
        /*!
         * Each column twice over, so that a cyclic shift is only an offset. It stays in
         * the order of the row that wrote it last, whose shift is its rotation.
         */
        std::vector<int16_t> posteriors;
        std::vector<int> rotations;
        std::vector<int16_t> messages; //!< [row][edge][width]
        std::vector<int16_t> inputs;   //!< the q of the row in hand

        size_t start(int column) const { return size_t{ 2 } * width * column; }
        //! Bit (i + shift) mod Z of the column is at [i].
        const int16_t* shifted(int column, int shift = 0) const
        {
            const int offset = shift - rotations[column];
            return &posteriors[start(column) + offset +
                               (offset < 0 ? graph->lifting() : 0)];
        }
    };

private:
    beliefs d_beliefs;
    std::vector<int16_t> d_channel;
    std::vector<int16_t> d_fresh;
};

} // namespace gr::otfs::coding
