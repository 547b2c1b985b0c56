// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>

#include <initializer_list>

namespace gr::otfs::sync {

//! Real taps on complex samples. Output n has the sum over k of taps[k] in[n + k].
struct fir_branch {
    const gr_complex* in;
    const float* taps;
    int tap_count;
};

/*!
 * Writes \p count outputs, each summed over the branches. Vectorised across outputs,
 * which for short filters is several times faster than VOLK's dot product for each. An
 * output does not depend on \p count.
 */
void fir(std::initializer_list<fir_branch> branches, gr_complex* out, int count);

} // namespace gr::otfs::sync
