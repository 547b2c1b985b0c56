// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveform/mapping.h"
#include "values/checks.h"

namespace gr::otfs::dsp {

frame_format::frame_format(otfs::frame frame,
                           otfs::constellation constellation,
                           int tx_antennas,
                           std::optional<otfs::pilots> pilots)
    : d_frame(std::move(frame)),
      d_constellation(std::move(constellation)),
      d_tx_antennas(antenna_count("tx_antennas", tx_antennas)),
      d_pilots(std::move(pilots))
{
    if (d_pilots && !(d_pilots->frame() == d_frame)) {
        refuse("pilots were laid out for another frame");
    }
    if (d_pilots && d_pilots->tx_antennas() != tx_antennas) {
        refuse("pilots were laid out for ",
               d_pilots->tx_antennas(),
               " tx_antennas, not ",
               tx_antennas);
    }
}

void map_bits(const frame_format& format, const uint8_t* bits, gr_complex* grids)
{
    const gr_complex* points = format.constellation().points().data();
    const int bits_per_symbol = format.constellation().bits_per_symbol();
    const int columns = format.frame().delay_bins();
    const int first = format.first_data_bin();
    for (int tx = 0; tx < format.tx_antennas(); tx++) {
        if (format.embeds_pilots()) {
            format.pilots()->fill(tx, grids);
        }
        for (int row = 0; row < format.frame().doppler_bins(); row++, grids += columns) {
            for (int column = first; column < columns; column++) {
                unsigned label = 0;
                for (int bit = 0; bit < bits_per_symbol; bit++) {
                    label = (label << 1U) | (*bits++ & 1U);
                }
                grids[column] = points[label];
            }
        }
    }
}

} // namespace gr::otfs::dsp
