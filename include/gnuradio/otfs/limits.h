// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

//! The largest settings that are accepted. Anything larger is refused before allocation.
namespace gr::otfs::limits {

constexpr int delay_bins = 8192;
constexpr int doppler_bins = 1024;
constexpr int grid_bins = 1 << 20; //!< delay bins x Doppler bins
constexpr int antennas = 8;        //!< on each side
constexpr int paths = 1 << 16;
constexpr int delay_samples = 4096;
constexpr int constellation_points = 256;
constexpr int iterations = 10000;
//! Working memory of one detector, which grows with grid x antennas x taps.
constexpr double detector_bytes = 2.0 * (1 << 30);

} // namespace gr::otfs::limits
