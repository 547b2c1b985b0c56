// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "packet/header.h"
#include "sync/preamble.h"
#include "waveform/mapping.h"

// The sizes of a burst's parts, in symbols. docs/air-interface.md specifies them.
namespace gr::otfs::packet {

constexpr int delay_bins = 64;
constexpr int guard_len = 7;
constexpr int block_len = delay_bins + guard_len;
//! The delay bins of one antenna's pilot and its echoes.
constexpr int pilot_window = guard_len + 1;
constexpr double pilot_height = 2.5; //!< over the RMS of the data
constexpr int max_doppler_bins = 96;
constexpr int pad_len = 64; //!< silence at each end of a burst
//! Frames are made for this rate; frequencies and times are scaled to the true one.
constexpr double nominal_symbol_rate = 960e3;

//! The header or the payload: bytes, coded as one and sent in equal frames.
class OTFS_API section
{
public:
    section(const packet::scheme& scheme, int length);
    static section of_header() { return { {}, header_len }; }

    const packet::scheme& scheme() const { return d_scheme; }
    int length() const { return d_length; } //!< bytes, without the CRC
    int frames() const { return d_frames; }
    int doppler_bins() const { return d_doppler_bins; }
    int frame_len() const { return d_doppler_bins * block_len; }
    int symbols() const { return d_frames * frame_len(); } //!< on each antenna
    int frame_bits() const { return d_doppler_bins * block_bits(); }
    int bits() const { return d_frames * frame_bits(); }
    //! The mean power of one antenna's frame, with data of power 1.
    double power() const;

    dsp::frame_format format() const;
    //! Equal for sections of the same format().
    int format_key() const;

private:
    int data_bins() const { return delay_bins - d_scheme.antennas * pilot_window; }
    int block_bits() const;

    packet::scheme d_scheme;
    int d_length;
    int d_frames;
    int d_doppler_bins;
};

// Counted from the preamble's first symbol
constexpr int header_start = sync::preamble_len + guard_len;
constexpr int payload_start = header_start + 8 * block_len;

//! The samples in a burst, pads included.
OTFS_API int burst_len(const section& payload);

} // namespace gr::otfs::packet
