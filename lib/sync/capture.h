// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sync/sample_queue.h"
#include "values/span.h"

namespace gr::otfs::sync {

//! How a radio's converter was driven, at the antenna where it was driven hardest.
struct levels {
    double power = 0;    //!< the mean, without DC, where 1 is full scale
    double clipping = 0; //!< the share of samples that pile up at the extremes of I or Q
};

//! A receiver's own copy of one burst's samples, which it may clean.
class OTFS_API capture
{
public:
    //! Takes all of \p samples, less each antenna's DC offset.
    void assign(const sample_queue& samples);

    int antennas() const { return d_antennas; }
    int64_t begin() const { return d_begin; }
    int64_t end() const { return d_begin + static_cast<int64_t>(d_size); }
    span<gr_complex> of(int antenna) { return { data() + antenna * d_size, d_size }; }
    span<const gr_complex> of(int antenna) const
    {
        return const_cast<capture*>(this)->of(antenna);
    }

    //! The offset is measured mostly where the signal is quiet.
    void remove_dc();
    //! Undoes a swap of I and Q, apart from a quarter turn.
    void conjugate();
    //! Valid until the samples are cleaned further.
    levels measure() const;

private:
    gr_complex* data() { return reinterpret_cast<gr_complex*>(d_parts.data()); }

    int d_antennas = 0;
    int64_t d_begin = 0;
    size_t d_size = 0;
    // Floats, which unlike complex numbers grow as plain memory
    std::vector<float> d_parts;
};

} // namespace gr::otfs::sync
