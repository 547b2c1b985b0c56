// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <vector>

namespace gr::otfs::packet {

//! s[n] = s[n - 18] xor s[n - 23], a bit to a byte, longer than any section.
const std::vector<uint8_t>& scrambling_sequence();

/*!
 * The sign that a frame's block is sent with. Without it the pilots would be spectral
 * lines, and what is left of a DC offset would all fall on one Doppler bin.
 */
inline float block_sign(int block) { return scrambling_sequence()[block] != 0 ? -1 : 1; }

} // namespace gr::otfs::packet
