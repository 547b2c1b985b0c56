// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "section/section.h"
#include "values/recent.h"
#include "waveform/modulator.h"

namespace gr::otfs::section {

//! Turns the bytes of a section into its symbols. One thread at a time.
class OTFS_API writer
{
public:
    /*!
     * \param context bytes that the CRC covers besides, which ties a payload to its
     * header
     * \param level the RMS of the burst
     * \param symbols stream s gets part.symbols() of them, from s times \p stride on
     */
    void write(const plan& part,
               span<const uint8_t> context,
               span<const uint8_t> data,
               double level,
               gr_complex* symbols,
               size_t stride);

private:
    struct frame_maker {
        explicit frame_maker(const frame_layout& layout)
            : format(layout.format()), modulator(format.frame())
        {
        }

        dsp::frame_format format;
        dsp::modulator modulator;
    };

    recent<frame_layout, frame_maker> d_makers{ 64 };
    recent<plan::code_key, coding::code> d_codes{ 1 << 20 };
    std::vector<uint8_t> d_bits;
    std::vector<gr_complex> d_grids;
};

} // namespace gr::otfs::section
