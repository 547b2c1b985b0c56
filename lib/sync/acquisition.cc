// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/acquisition.h"

#include "simd/rows.h"
#include "sync/fir.h"
#include "sync/front_end.h"
#include "values/parabola.h"
#include "values/turns.h"
#include <volk/volk.h>

#include <algorithm>
#include <numeric>

namespace gr::otfs::sync {
namespace {

// No wrong frequency or segment reaches this share of the power, so the search can stop.
float certain_share(int segment_len)
{
    return 1.75F / std::sqrt(static_cast<float>(segment_len));
}

// Beside the strongest path. What is weaker may be noise or a sidelobe.
constexpr float notable_path = 0.1F;

/*
 * The least share of the received power in the strongest path. On noise, the share times
 * the preamble's length is a sum of one exponential for each group, which exceeds this
 * once in 1e12.
 */
float least_share(int groups, int segment_len)
{
    return (groups == 3 ? 34.0F : 47.0F) /
           static_cast<float>(segment_count * segment_len);
}

} // namespace

double preamble_fix::window_start(int guard, double lead, double centre) const
{
    return std::round(std::max(std::min(centre - mean_delay, guard - lead - last_delay),
                               lead - first_delay));
}

//! Adds up each run of \p group_len segments, without their signs.
void acquisition::fold(int antennas, int group_len)
{
    const size_t row_len = size_t{ 2 } * reach(d_segment_len) + d_segment_len;
    const size_t count = d_symbols[0].size() / antennas;
    d_groups = segment_count / group_len;
    d_folded.assign(row_len * samples_per_symbol * d_groups * antennas, 0);
    gr_complex* row = d_folded.data();
    for (int antenna = 0; antenna < antennas; antenna++) {
        const auto* parts =
            reinterpret_cast<const float*>(&d_symbols[0][antenna * count]);
        float energy = 0;
        volk_32f_x2_dot_prod_32f(&energy, parts, parts, 2 * count);
        // With this, a path that has all the power gives a profile of 1.
        const auto gain = static_cast<float>(
            energy > 1e-36F ? std::sqrt(static_cast<double>(count) / energy / d_groups) /
                                  (group_len * d_segment_len)
                            : 0);
        for (const std::vector<gr_complex>& symbols : d_symbols) {
            const gr_complex* from = &symbols[antenna * count];
            for (int k = 0; k < segment_count; ++k, from += d_segment_len) {
                const float factor = gain * segment_signs[k];
                for (size_t i = 0; i < row_len; ++i) {
                    row[i] += factor * from[i];
                }
                row += (k + 1) % group_len == 0 ? row_len : 0;
            }
        }
    }
}

//! Shifts the folded rows down in frequency, by so many cycles a segment.
void acquisition::shift(int cycles)
{
    const size_t row_len = size_t{ 2 } * reach(d_segment_len) + d_segment_len;
    const gr_complexd step = phasor(-static_cast<double>(cycles) / d_segment_len);
    gr_complexd turned = 1;
    d_matches.resize(row_len);
    for (gr_complex& value : d_matches) {
        value = gr_complex(turned);
        turned *= step;
    }
    d_shifted.resize(d_folded.size());
    for (size_t first = 0; first < d_folded.size(); first += row_len) {
        volk_32fc_x2_multiply_32fc_u(
            &d_shifted[first], &d_folded[first], d_matches.data(), row_len);
    }
}

//! Makes the profile, in which each antenna counts by its own peak. Returns its peak.
float acquisition::correlate(const burst_shape& shape)
{
    const size_t lags = size_t{ 2 } * reach(d_segment_len);
    const gr_complex* row = d_shifted.data();
    d_profile.assign(lags * samples_per_symbol, 0);
    for (float& weight : d_weights) {
        d_own.assign(d_profile.size(), 0);
        for (int index = 0; index < samples_per_symbol * d_groups; index++) {
            fir({ { reinterpret_cast<const float*>(row),
                    shape.segment.data(),
                    d_segment_len,
                    2 } },
                reinterpret_cast<float*>(d_matches.data()),
                2 * lags);
            float* own = &d_own[index / d_groups * lags];
            for (size_t lag = 0; lag < lags; lag++) {
                own[lag] += std::norm(d_matches[lag]);
            }
            row += lags + d_segment_len;
        }
        const float peak = *std::max_element(d_own.begin(), d_own.end());
        weight = peak * peak;
        for (size_t lag = 0; lag < lags; lag++) {
            d_profile[2 * lag] += weight * d_own[lag];
            d_profile[2 * lag + 1] += weight * d_own[lags + lag];
        }
    }
    const float weights = std::accumulate(d_weights.begin(), d_weights.end(), 0.0F);
    const float peak = *std::max_element(d_profile.begin() + 1, d_profile.end() - 1);
    // A tone that starts or stops matches about as well at every delay.
    const float mean = std::accumulate(d_profile.begin(), d_profile.end(), 0.0F) /
                       static_cast<float>(d_profile.size());
    return peak > (d_groups == 3 ? 7.0F : 4.0F) * mean ? peak / weights : 0;
}

preamble_fix acquisition::fix_of(int shape, const alignment& guess) const
{
    const std::vector<float>& power = d_profile;
    const auto peak = static_cast<int>(
        std::max_element(power.begin() + 1, power.end() - 1) - power.begin());
    const double exact = peak + vertex(std::sqrt(power[peak - 1]),
                                       std::sqrt(power[peak]),
                                       std::sqrt(power[peak + 1]));
    // The segments' sidelobes are low only so far, which is as far as their bursts allow
    // echoes.
    const int span = samples_per_symbol *
                     (d_segment_len == shortest_segment ? 7 : 2 * d_segment_len / 5);
    // Many paths add up their sidelobes, until the highest of those would pass for paths.
    std::vector<float> sorted = power;
    const auto lower_third = sorted.begin() + static_cast<ptrdiff_t>(sorted.size() / 3);
    std::nth_element(sorted.begin(), lower_third, sorted.end());
    const float notable =
        std::clamp(8 * *lower_third, notable_path * power[peak], 0.35F * power[peak]);
    double moment = 0;
    double sum = 0;
    double first = exact;
    double last = exact;
    for (int i = std::max(peak - span, 1);
         i <= std::min<int>(peak + span, power.size() - 2);
         i++) {
        if (power[i] > notable) {
            moment += static_cast<double>(power[i]) * i;
            sum += power[i];
        }
        if (power[i] > 2 * notable && power[i] > power[i - 1] &&
            power[i] > power[i + 1]) {
            first = std::min<double>(first, i);
            last = std::max<double>(last, i);
        }
    }
    return { shape,
             { guess.time + exact - samples_per_symbol * reach(d_segment_len),
               guess.frequency },
             (first - exact) / samples_per_symbol,
             (moment / sum - exact) / samples_per_symbol,
             (last - exact) / samples_per_symbol,
             d_weights };
}

std::optional<preamble_fix> acquisition::acquire(const capture& samples,
                                                 const candidate& found,
                                                 span<const wanted_burst> wanted)
{
    d_segment_len = found.segment_len;
    const auto fits = [this](const wanted_burst& kind) {
        return kind.shape->segment_len() == d_segment_len;
    };
    double doppler = 0;
    const pulse* shape = nullptr; // the pulses are so alike that one serves all
    for (const wanted_burst& kind : wanted) {
        doppler = std::max(doppler, fits(kind) ? kind.max_doppler : 0);
        shape = shape == nullptr && fits(kind) ? &kind.shape->pulse : shape;
    }
    if (shape == nullptr) {
        return std::nullopt;
    }
    const int margin = reach(d_segment_len);
    for (int phase = 0; phase < samples_per_symbol; phase++) {
        read_symbols(samples,
                     *shape,
                     found.where.later(0.5 * phase - margin),
                     segment_count * d_segment_len + 2 * margin,
                     d_symbols[phase]);
    }
    // Three segments add in phase if the fastest path turns less than 0.3 cycles in them.
    fold(samples.antennas(), 3 * d_segment_len * doppler < 0.3 ? 3 : 1);
    d_weights.resize(samples.antennas());

    float best = least_share(d_groups, d_segment_len);
    std::optional<preamble_fix> fix;
    const auto most_cycles = static_cast<int>(most_offset * d_segment_len);
    for (int trial = 0; trial <= 2 * most_cycles && best < certain_share(d_segment_len);
         trial++) {
        // 0, -1, 1, -2 and so on
        const int cycles = trial % 2 == 0 ? trial / 2 : -(trial + 1) / 2;
        shift(cycles);
        for (size_t index = 0;
             index < wanted.size() && best < certain_share(d_segment_len);
             index++) {
            if (const float share =
                    fits(wanted[index]) ? correlate(*wanted[index].shape) : 0;
                share > best) {
                best = share;
                fix = fix_of(static_cast<int>(index),
                             { found.where.later(wanted[index].ahead).time,
                               found.where.frequency +
                                   static_cast<double>(cycles) / d_segment_len });
            }
        }
    }
    return fix;
}

} // namespace gr::otfs::sync
