// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/front_end.h"

#include "values/turns.h"
#include <volk/volk.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace gr::otfs::sync {

void shift_down(
    const gr_complex* in, gr_complex* out, int count, double frequency, float gain)
{
    // A chunk's phasors all step on at once, where in a rotator each waits for the last.
    // Over the longest frame, rounding moves them by about 1e-5.
    constexpr int chunk = 64;
    const gr_complexd step = phasor(-frequency);
    std::array<gr_complex, chunk> phasors{};
    gr_complexd turned = 1;
    for (auto& each : phasors) {
        each = gain * gr_complex(turned);
        turned *= step;
    }
    std::array<gr_complex, chunk> steps{};
    steps.fill(gr_complex(turned));
    for (int done = 0; done < count; done += chunk) {
        const int size = std::min(chunk, count - done);
        volk_32fc_x2_multiply_32fc_u(out + done, in + done, phasors.data(), size);
        volk_32fc_x2_multiply_32fc_u(phasors.data(), phasors.data(), steps.data(), chunk);
    }
}

void front_end::read(const capture& samples,
                     const alignment& where,
                     int count,
                     std::vector<gr_complex>& symbols)
{
    const double whole = std::floor(where.time);
    const int64_t first = static_cast<int64_t>(whole) - filter_reach;
    const int size = samples_per_symbol * count + 2 * filter_reach;
    const int64_t from = std::max(first, samples.begin());
    const auto present = static_cast<int>(std::min(first + size, samples.end()) - from);
    d_shifted.resize(size);
    if (present < size) {
        std::fill(d_shifted.begin(), d_shifted.end(), 0);
    }
    symbols.resize(static_cast<size_t>(samples.antennas()) * count);
    for (int antenna = 0; antenna < samples.antennas(); ++antenna) {
        if (present > 0) {
            shift_down(samples.at(antenna, from),
                       &d_shifted[from - first],
                       present,
                       where.frequency / samples_per_symbol);
        }
        d_filter.match(&d_shifted[filter_reach],
                       where.time - whole,
                       count,
                       &symbols[static_cast<size_t>(antenna) * count]);
    }
}

} // namespace gr::otfs::sync
