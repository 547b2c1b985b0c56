// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet/scrambler.h"

#include "packet/header.h"

namespace gr::otfs::packet {

const std::vector<uint8_t>& scrambling_sequence()
{
    static const auto sequence = [] {
        constexpr size_t order = 23;
        constexpr uint32_t first_bits = 0x4D2B71;
        // Twice the coded bits of the longest payload covers any filling of its frames.
        std::vector<uint8_t> bits(size_t{ 2 } * 16 * max_payload);
        for (size_t n = 0; n < bits.size(); ++n) {
            bits[n] = n < order ? (first_bits >> (order - 1 - n)) & 1U
                                : bits[n - 18] ^ bits[n - order];
        }
        return bits;
    }();
    return sequence;
}

} // namespace gr::otfs::packet
