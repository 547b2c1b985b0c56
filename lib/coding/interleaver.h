// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/bits.h"

namespace gr::otfs::coding {

/*!
 * \brief Which bit of a code word each sent bit is, and whether it is inverted.
 *
 * Puncturing, repetition, interleaving and scrambling all come down to this one table, so
 * together they cost one pass over the bits.
 */
class OTFS_API interleaver
{
public:
    //! Sent bit i is bit \p sources[i] of the word.
    explicit interleaver(std::vector<uint32_t> sources) : d_entries(std::move(sources)) {}

    /*!
     * Moves group j of G to place j S mod G. S is the first number from 0.382 G on which
     * shares no factor with G: steps of the golden section keep each group far from all
     * its recent neighbours.
     * \param order for each place in a group, which of the group's bits goes there
     */
    void shuffle(span<const int> order);
    //! Adds scrambling_sequence() to what is sent.
    void scramble();

    int sent_bits() const { return static_cast<int>(d_entries.size()); }

    void spread(span<const uint8_t> word, span<uint8_t> sent) const;
    //! The reverse, on LLRs: repeats add up, and punctured bits are zero.
    void gather(span<const float> sent, span<float> word) const;
    //! spread() for LLRs, less what \p own holds for each sent bit.
    void
    spread_less(span<const float> word, span<const float> own, span<float> sent) const;

private:
    std::vector<uint32_t> d_entries; // the source, with the top bit set to invert
};

} // namespace gr::otfs::coding
