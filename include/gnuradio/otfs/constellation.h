// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <gnuradio/otfs/api.h>

#include <string>
#include <vector>

namespace gr::otfs {

//! Symbol points. A point's index is its label, whose highest bit is sent first.
class OTFS_API constellation
{
public:
    /*!
     * "bpsk", "qpsk", "16qam", "64qam" or "256qam": unit mean energy, Gray labels. A
     * label's upper half chooses the imaginary part. BPSK and QPSK have the labels of
     * gr-digital.
     */
    explicit constellation(const std::string& name);
    //! Any 2, 4, ... 256 distinct points, used as they are, without scaling.
    explicit constellation(std::vector<gr_complex> points);

    const std::vector<gr_complex>& points() const { return d_points; }
    int bits_per_symbol() const { return d_bits_per_symbol; }

private:
    std::vector<gr_complex> d_points;
    int d_bits_per_symbol = 0;
};

} // namespace gr::otfs
