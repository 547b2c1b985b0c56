// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>

#include <cstdint>
#include <vector>

namespace gr::otfs::sync {

//! A run of received samples on every antenna, addressed by their index in the stream.
class capture
{
public:
    explicit capture(int antennas, int64_t begin = 0) : d_begin(begin), d_parts(antennas)
    {
    }

    int antennas() const { return static_cast<int>(d_parts.size()); }
    int64_t begin() const { return d_begin; }
    int64_t end() const { return d_begin + static_cast<int64_t>(d_parts[0].size() / 2); }
    const gr_complex* at(int antenna, int64_t index) const
    {
        return reinterpret_cast<const gr_complex*>(d_parts[antenna].data()) +
               (index - d_begin);
    }

    //! Adds \p count samples from samples[antenna][first] on. Values that are not finite,
    //! or so large that their power is not, become zero.
    void append(const gr_complex* const* samples, int first, int count);
    //! Samples before \p index may go.
    void release(int64_t index);
    //! A copy of as much of \p from to \p to as is here.
    capture slice(int64_t from, int64_t to) const;
    //! Subtracts each antenna's DC offset, measured mostly where the signal is quiet.
    void remove_dc();

private:
    int64_t d_begin;
    // Real and imaginary parts: floats, unlike complex numbers, are copied as plain
    // memory.
    std::vector<std::vector<float>> d_parts;
};

} // namespace gr::otfs::sync
