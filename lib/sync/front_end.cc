// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/front_end.h"

#include "values/turns.h"
#include <volk/volk.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace gr::otfs::sync {

void shift_down(
    const gr_complex* in, gr_complex* out, int count, double frequency, gr_complex gain)
{
    // A phasor for each sample of a chunk, times one for each chunk: no sample waits for
    // the one before, as it does in a rotator.
    constexpr int chunk = 64;
    const gr_complexd step = phasor(-frequency);
    std::array<gr_complex, chunk> within{};
    gr_complexd chunk_step = 1;
    for (auto& each : within) {
        each = gr_complex(chunk_step);
        chunk_step *= step;
    }
    gr_complexd start = gain;
    std::array<gr_complex, chunk> phasors{};
    for (int done = 0; done < count; done += chunk) {
        std::transform(
            within.begin(),
            within.end(),
            phasors.begin(),
            [first = gr_complex(start)](gr_complex each) { return each * first; });
        volk_32fc_x2_multiply_32fc_u(
            out + done, in + done, phasors.data(), std::min(chunk, count - done));
        start *= chunk_step;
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
