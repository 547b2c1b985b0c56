// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "waveform/waveform.h"
#include "waveform/window.h"
#include <gnuradio/otfs/frame.h>

#include <optional>

namespace gr::otfs::dsp {

//! From one antenna's grid to its samples: transform, window and guards. Unitary.
class OTFS_API modulator
{
public:
    explicit modulator(const otfs::frame& frame);

    const otfs::frame& frame() const { return d_frame; }

    //! From frame.grid_size() bins to frame.frame_len() samples, guards included.
    void modulate(const gr_complex* grid, gr_complex* samples);

private:
    otfs::frame d_frame;
    transform d_transform;
    std::optional<window> d_window;
};

//! The reverse. Under rzp the pad is added onto the frame's start.
class OTFS_API demodulator
{
public:
    explicit demodulator(const otfs::frame& frame);

    const otfs::frame& frame() const { return d_frame; }

    //! From frame.frame_len() samples to frame.seen_size() bins.
    void demodulate(const gr_complex* samples, gr_complex* seen);

private:
    otfs::frame d_frame;
    transform d_transform;
    std::optional<window> d_window;
    std::vector<gr_complex> d_copy;
};

} // namespace gr::otfs::dsp
