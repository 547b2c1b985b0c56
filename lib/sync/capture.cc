// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/capture.h"

#include "simd/rows.h"
#include "sync/sums.h"

#include <algorithm>
#include <cmath>

namespace gr::otfs::sync {
namespace {

constexpr float largest_value = 1e12F;

gr_complex dc_offset(const gr_complex* samples, size_t count)
{
    constexpr int chunk = 64;
    const size_t chunks = count / chunk;
    if (chunks == 0) {
        return 0;
    }
    // The plain mean holds a little of the signal, which would limit 64-QAM in short
    // bursts. Weighting each chunk by 1 / power lets the burst's silent pads decide.
    gr_complexd plain;
    gr_complexd weighted;
    double weights = 0;
    double power = 0;
    for (size_t i = 0; i < chunks; ++i) {
        const gr_complex centre = mean<chunk>(&samples[i * chunk]);
        const double chunk_power = energy<chunk>(&samples[i * chunk], centre) / chunk;
        const double weight = 1 / (chunk_power + 1e-40);
        plain += centre;
        weighted += weight * gr_complexd(centre);
        weights += weight;
        power += chunk_power;
    }
    plain /= static_cast<double>(chunks);
    weighted /= weights;
    power /= static_cast<double>(chunks);
    // Zeros that stand for lost samples are silent too, but lack the offset.
    const double plain_variance = 2 * power / static_cast<double>(count);
    return gr_complex(std::norm(weighted - plain) < 10 * plain_variance ? weighted
                                                                        : plain);
}

} // namespace

void capture::append(const gr_complex* const* samples, int first, int count)
{
    for (auto& kept : d_parts) {
        kept.resize(kept.size() + size_t{ 2 } * count);
        auto* after = reinterpret_cast<gr_complex*>(kept.data() + kept.size());
        dsp::scale_within(*samples++ + first, after - count, count, 1, largest_value);
    }
}

void capture::release(int64_t index)
{
    const int64_t spare = std::min(index, end()) - d_begin;
    // Waiting until most are spare keeps the moves rare.
    if (spare > 3 * (end() - index) && spare > 0) {
        for (auto& kept : d_parts) {
            kept.erase(kept.begin(), kept.begin() + 2 * spare);
        }
        d_begin += spare;
    }
}

capture capture::slice(int64_t from, int64_t to) const
{
    from = std::clamp(from, begin(), end());
    to = std::clamp(to, from, end());
    capture part(antennas(), from);
    for (int antenna = 0; antenna < antennas(); ++antenna) {
        const auto kept = d_parts[antenna].begin();
        part.d_parts[antenna].assign(kept + 2 * (from - d_begin),
                                     kept + 2 * (to - d_begin));
    }
    return part;
}

void capture::remove_dc()
{
    for (auto& kept : d_parts) {
        auto* samples = reinterpret_cast<gr_complex*>(kept.data());
        const size_t count = kept.size() / 2;
        subtract(samples, count, dc_offset(samples, count));
    }
}

} // namespace gr::otfs::sync
