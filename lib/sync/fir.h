// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>

namespace gr::otfs::sync {

/*!
 * out[n] += sum over k of taps[k] * in[n + k], for n below \p count. Vectorised across
 * outputs, which for short filters is several times faster than a dot product for each.
 * An output does not depend on \p count.
 */
void add_fir(
    const gr_complex* in, const float* taps, int tap_count, gr_complex* out, int count);

} // namespace gr::otfs::sync
