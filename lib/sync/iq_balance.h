// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sync/capture.h"

namespace gr::otfs::sync {

/*!
 * Takes out the mirror image that a receiver's unequal I and Q branches add:
 *
 *     x = y + e conj(y)
 *
 * Data has no mean square of its own, so e is about E[x^2] / (2 E[|x|^2]).
 *
 * \param from the sample at which the data starts
 * \param real_share of the power, in parts that may have a mean square, such as real
 * pilots
 * \returns whether any antenna had an image that stands out from that, and from chance
 */
bool balance_iq(capture& samples, int64_t from, double real_share);

} // namespace gr::otfs::sync
