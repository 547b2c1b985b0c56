// SPDX-License-Identifier: GPL-3.0-or-later
#include "values/checks.h"
#include "values/turns.h"
#include <gnuradio/otfs/paths.h>

#include <algorithm>

namespace gr::otfs {

paths::paths(std::vector<double> delays,
             std::vector<double> dopplers,
             std::vector<gr_complex> gains,
             int tx_antennas,
             int rx_antennas)
    : d_delays(std::move(delays)),
      d_dopplers(std::move(dopplers)),
      d_gains(std::move(gains)),
      d_tx_antennas(antenna_count("tx_antennas", tx_antennas)),
      d_rx_antennas(antenna_count("rx_antennas", rx_antennas))
{
    const size_t count =
        in_range("the number of paths", d_delays.size(), 0, limits::paths);
    if (d_dopplers.size() != count) {
        refuse("there are ", count, " delays but ", d_dopplers.size(), " dopplers");
    }
    if (d_gains.size() != count * pairs()) {
        refuse("gains must have ", count * pairs(), " values, not ", d_gains.size());
    }
    for (size_t path = 0; path < count; path++) {
        in_range("delays", d_delays[path], 0, 1e9, " s");
        in_range("dopplers", d_dopplers[path], -1e12, 1e12, " Hz");
    }
    if (!std::all_of(d_gains.begin(), d_gains.end(), is_finite)) {
        refuse("gains must be finite");
    }
}

paths paths::advanced(double seconds) const
{
    in_range("seconds", seconds, -1e15, 1e15);
    paths later = *this;
    for (int path = 0; path < size(); path++) {
        const gr_complex rotation(phasor(d_dopplers[path] * seconds));
        for (int pair = 0; pair < pairs(); pair++) {
            later.d_gains[pair * size() + path] *= rotation;
        }
    }
    return later;
}

} // namespace gr::otfs
