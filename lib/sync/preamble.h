// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <cstdint>

namespace gr::otfs::sync {

constexpr int segment_len = 32; //!< symbols
constexpr int segment_count = 9;
constexpr int preamble_len = segment_count * segment_len;

/*!
 * The preamble is one segment, repeated with these signs. The products of neighbouring
 * signs sum to zero, so that DC, tones and anything else steady cancel in the search.
 */
constexpr std::array<float, segment_count> segment_signs{
    1, -1, 1, -1, -1, -1, -1, 1, 1
};

//! The segment's symbols. Within seven symbols, their autocorrelation is at most 1 in 32.
constexpr std::array<float, segment_len> segment = [] {
    constexpr uint32_t bits = 0x3183F6D5;
    std::array<float, segment_len> symbols{};
    for (int i = 0; i < segment_len; ++i) {
        symbols[i] = ((bits >> (segment_len - 1 - i)) & 1U) != 0 ? 1 : -1;
    }
    return symbols;
}();

} // namespace gr::otfs::sync
