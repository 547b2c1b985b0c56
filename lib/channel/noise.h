// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <gnuradio/otfs/api.h>

#include <cstdint>

namespace gr::otfs::dsp {

/*!
 * Adds samples \p start onward of the complex white Gaussian noise that \p seed and
 * \p antenna name. Each sample depends only on its index, not on earlier calls.
 */
OTFS_API void add_noise(gr_complex* samples,
                        int count,
                        float noise_var,
                        uint64_t seed,
                        int antenna,
                        uint64_t start = 0);

} // namespace gr::otfs::dsp
