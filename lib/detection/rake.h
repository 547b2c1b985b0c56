// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

namespace gr::otfs::dsp {

//! One echo of a delay bin, as split rows over the blocks.
struct finger {
    const float* gains;
    float* residual; //!< of the samples that it lands in
};

//! All echoes of one delay bin, at all receive antennas.
using rake = std::vector<finger>;

} // namespace gr::otfs::dsp
