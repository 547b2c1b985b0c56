// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/otfs/constellation.h>
#include <gnuradio/otfs/pilots.h>

#include <cstdint>
#include <optional>

namespace gr::otfs::dsp {

//! Which bins of a data frame hold data, and with what symbols.
class OTFS_API frame_format
{
public:
    //! \throws std::invalid_argument if \p pilots were laid out for other settings
    frame_format(otfs::frame frame,
                 otfs::constellation constellation,
                 int tx_antennas,
                 std::optional<otfs::pilots> pilots = std::nullopt);

    const otfs::frame& frame() const { return d_frame; }
    const otfs::constellation& constellation() const { return d_constellation; }
    int tx_antennas() const { return d_tx_antennas; }
    const std::optional<otfs::pilots>& pilots() const { return d_pilots; }

    bool embeds_pilots() const { return first_data_bin() > 0; }
    int first_data_bin() const { return d_pilots ? d_pilots->first_data_bin() : 0; }
    int data_bins() const { return d_frame.delay_bins() - first_data_bin(); }
    //! Data symbols in a frame, over all antennas.
    int symbols() const { return d_tx_antennas * d_frame.doppler_bins() * data_bins(); }
    int bits() const { return symbols() * d_constellation.bits_per_symbol(); }

private:
    otfs::frame d_frame;
    otfs::constellation d_constellation;
    int d_tx_antennas;
    std::optional<otfs::pilots> d_pilots;
};

/*!
 * Fills the grids of one data frame, embedded pilots included.
 * \param bits format.bits() bytes, [tx][doppler][data bin][bit]; the lowest bit counts
 * \param grids [tx][doppler][delay]
 */
OTFS_API void
map_bits(const frame_format& format, const uint8_t* bits, gr_complex* grids);

} // namespace gr::otfs::dsp
