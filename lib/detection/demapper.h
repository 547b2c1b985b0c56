// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detection/alphabet.h"
#include "simd/planes.h"

#include <cstdint>

namespace gr::otfs::dsp {

/*!
 * Decides on one row of beliefs: pull, real and imaginary, and precision.
 * \param out its first row gets the likeliest labels, as floats. If \p with_llr, the next
 * ones get the exact LLR of each bit, highest first.
 */
void demap(const alphabet& symbols, const float* beliefs, bool with_llr, planes& out);

} // namespace gr::otfs::dsp
