// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/ideal_channel.h"
#include "channel/grid_taps.h"
#include "channel/route.h"
#include "values/checks.h"

#include <limits>

namespace gr::otfs::dsp {

void apply_ideal_channel(const frame& frame,
                         const paths& channel,
                         const gr_complex* grids,
                         gr_complex* seen)
{
    if (frame.pulse() != pulse_type::ideal) {
        refuse("the ideal channel needs a frame with pulse 'ideal'");
    }
    thread_local grid_taps shifts; // kept, since a simulation calls this for every frame
    shifts.compute(frame, channel, std::numeric_limits<int>::max());

    const size_t rows = frame.doppler_bins();
    const int columns = frame.delay_bins();
    std::fill_n(seen, rows * columns * channel.rx_antennas(), gr_complex{});
    for (size_t i = 0; i < shifts.taps().size(); i++) {
        const grid_taps::tap tap = shifts.taps()[i];
        const gr_complex gain = *shifts.gains(i);
        const int shift = route(frame, 0, tap.delay).bin;
        const size_t tx = tap.pair % channel.tx_antennas();
        const size_t rx = tap.pair / channel.tx_antennas();
        for (size_t row = 0; row < rows; row++) {
            const gr_complex* from = grids + (tx * rows + row) * columns;
            gr_complex* to = seen + (rx * rows + (row + tap.doppler) % rows) * columns;
            for (int column = shift; column < columns; column++) {
                to[column] += gain * from[column - shift];
            }
            for (int column = 0; column < shift; column++) {
                to[column] += gain * from[column - shift + columns];
            }
        }
    }
}

} // namespace gr::otfs::dsp
