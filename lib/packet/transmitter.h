// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "packet/code.h"
#include "packet/format_cache.h"
#include "packet/interleaver.h"
#include "sync/pulse.h"
#include "waveform/modulator.h"

namespace gr::otfs::packet {

//! The mean power of each antenna between a burst's pads: 12 dB below full scale.
constexpr double signal_power = 1.0 / 16;

//! Makes bursts. One thread at a time.
class OTFS_API transmitter
{
public:
    /*!
     * \param payload 1 to max_payload bytes, whatever length \p head claims
     * \return [antenna][burst_len()], each of magnitude under 1; valid until the next
     * call
     */
    const std::vector<gr_complex>& transmit(const header& head, const bytes& payload);

private:
    struct tools {
        explicit tools(dsp::frame_format made)
            : format(std::move(made)), modulator(format.frame())
        {
        }
        dsp::frame_format format;
        dsp::modulator modulator;
    };

    //! Antenna a's symbols go to symbols + a * stride.
    void modulate(const section& part, gr_complex* symbols, size_t stride);

    encoder d_encoder;
    interleaver d_header_interleaver;
    interleaver d_payload_interleaver;
    format_cache<tools> d_tools;
    sync::pulse_filter d_filter;
    std::vector<uint8_t> d_coded;
    std::vector<uint8_t> d_bits;
    std::vector<gr_complex> d_grids;
    std::vector<gr_complex> d_symbols;
    std::vector<gr_complex> d_samples;
};

} // namespace gr::otfs::packet
