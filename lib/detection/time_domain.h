// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd/planes.h"
#include "waveform/window.h"
#include <gnuradio/otfs/frame.h>

#include <optional>

namespace gr::otfs::dsp {

//! The unitary transform between Doppler bins and blocks, on rows of planes.
class row_fft
{
public:
    //! Transforms \p rows rows at a time.
    row_fft(int rows, int lanes);

    //! Only the complex parts are touched, from row \p first on. \p in may be \p out.
    void to_time(const planes& in, planes& out, int first = 0);
    void to_doppler(const planes& in, planes& out, int first = 0);

private:
    void run(const batch_fft& transform, const planes& in, planes& out, int first);

    int d_rows;
    batch_fft d_forward;
    batch_fft d_inverse;
    std::vector<gr_complex> d_in;
    std::vector<gr_complex> d_out;
};

/*!
 * \brief Takes demodulated grids back to the blocks, where block_taps describe the
 * channel.
 *
 * It undoes the receive window, which loses nothing and makes the noise white again.
 */
class block_samples
{
public:
    //! \throws std::invalid_argument if the receive window has a zero
    block_samples(const frame& frame, int rx_antennas);

    //! \returns rows [rx][seen delay bin] over the blocks, which the caller may change
    planes& from(const gr_complex* seen);

private:
    frame d_frame;
    batch_fft d_inverse;
    std::optional<window> d_unwindow;
    std::vector<gr_complex> d_blocks;
    planes d_samples;
};

} // namespace gr::otfs::dsp
