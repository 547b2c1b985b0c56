// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/acquisition.h"

#include "sync/fir.h"
#include "sync/sums.h"

#include <algorithm>

namespace gr::otfs::sync {
namespace {

// Segments add in phase within a group, which is short beside the coherence time at
// 500 km/h. Groups add in power.
constexpr int group_len = 3;
constexpr int groups = segment_count / group_len;
constexpr int lags = 2 * acquisition::reach;
constexpr int row_len = lags + segment_len;
// Whole cycles a segment to try either side of the guess: 75 kHz in all at 1.92 MS/s.
constexpr int most_cycles = 2;
// The least share of the received power in the strongest path. Noise has 1 / 96, and a
// tone that starts or stops can reach 0.1.
constexpr double threshold = 0.14;

template <class Profile>
double mean_delay(const Profile& profile, int peak)
{
    constexpr int span = 6 * samples_per_symbol;
    const int last = std::min<int>(peak + span, profile.size() - 1);
    double moment = 0;
    double power = 0;
    for (int i = std::max(peak - span, 0); i <= last; ++i) {
        // What is weaker may be noise or a sidelobe.
        const double share = profile[i] > 0.1 * profile[peak] ? profile[i] : 0;
        moment += share * i;
        power += share;
    }
    return moment / power;
}

} // namespace

//! Returns about the peak that the profile would have if all the power were one path's.
double acquisition::fold(const capture& samples, const alignment& guess)
{
    constexpr int count = preamble_len + lags;
    d_folded.assign(size_t{ samples_per_symbol } * groups * row_len * samples.antennas(),
                    0);
    gr_complex* row = d_folded.data();
    double total = 0;
    for (int phase = 0; phase < samples_per_symbol; ++phase) {
        const double start = static_cast<double>(phase) / samples_per_symbol - reach;
        d_front_end.read(samples, guess.later(start), count, d_symbols);
        for (size_t first = 0; first < d_symbols.size(); first += count) {
            total += energy<count>(&d_symbols[first]);
            const gr_complex* from = &d_symbols[first];
            for (int k = 0; k < segment_count; ++k, from += segment_len) {
                for (int i = 0; i < row_len; ++i) {
                    row[i] += segment_signs[k] * from[i];
                }
                row += (k + 1) % group_len == 0 ? row_len : 0;
            }
        }
    }
    return total / samples_per_symbol * group_len * segment_len;
}

acquisition::delay_profile acquisition::correlate(int cycles)
{
    const auto size = static_cast<int>(d_folded.size());
    d_shifted.resize(size);
    shift_down(d_folded.data(),
               d_shifted.data(),
               size,
               static_cast<double>(cycles) / segment_len);
    delay_profile profile{};
    std::array<gr_complex, lags> matches{};
    for (int start = 0; start < size; start += row_len) {
        const int phase = start * samples_per_symbol / size;
        fir({ { &d_shifted[start], segment.data(), segment_len } }, matches.data(), lags);
        for (int lag = 0; lag < lags; ++lag) {
            profile[lag * samples_per_symbol + phase] += std::norm(matches[lag]);
        }
    }
    return profile;
}

std::optional<preamble_fix> acquisition::acquire(const capture& samples,
                                                 const alignment& guess)
{
    double best = threshold * fold(samples, guess);
    std::optional<preamble_fix> fix;
    for (int cycles = -most_cycles; cycles <= most_cycles; ++cycles) {
        const delay_profile profile = correlate(cycles);
        const auto peak = static_cast<int>(
            std::max_element(profile.begin() + 1, profile.end() - 1) - profile.begin());
        if (!(profile[peak] > best)) {
            continue;
        }
        best = profile[peak];
        // The vertex of a parabola through three amplitudes
        const double before = std::sqrt(profile[peak - 1]);
        const double after = std::sqrt(profile[peak + 1]);
        const double bend = 2 * std::sqrt(best) - before - after;
        const double exact =
            peak + (bend > 0 ? std::clamp((after - before) / (2 * bend), -0.5, 0.5) : 0);
        fix =
            preamble_fix{ { guess.time + exact - samples_per_symbol * reach,
                            guess.frequency + static_cast<double>(cycles) / segment_len },
                          (mean_delay(profile, peak) - exact) / samples_per_symbol };
    }
    return fix;
}

} // namespace gr::otfs::sync
