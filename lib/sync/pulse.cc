// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/pulse.h"

#include "sync/fir.h"
#include <gnuradio/filter/firdes.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>

namespace gr::otfs::sync {
namespace {

constexpr double roll_off = 0.35;
constexpr int steps_per_sample = 16;
constexpr int steps_per_symbol = steps_per_sample * samples_per_symbol;
constexpr int tap_count = 2 * pulse_reach + 1;
constexpr int batch = 512; // symbols filtered at once: they stay in the first-level cache

using taps = std::array<float, tap_count>;

//! The pulse at k - pulse_reach + \p steps / steps_per_symbol symbols, for each tap k.
taps pulse_taps(int steps)
{
    constexpr int peak = pulse_reach * steps_per_symbol;
    static const auto pulse = filter::firdes::root_raised_cosine(
        steps_per_symbol, steps_per_symbol, 1, roll_off, 2 * peak + 1);
    taps result{};
    for (int k = 0; k < tap_count; ++k) {
        const int index = k * steps_per_symbol + steps;
        result[k] = index >= 0 && index <= 2 * peak ? pulse[index] : 0;
    }
    return result;
}

//! As one word, which vectorises where the assignment of two floats does not.
void copy_sample(const gr_complex& from, gr_complex& to)
{
    std::memcpy(&to, &from, sizeof to);
}

} // namespace

pulse_filter::pulse_filter() : d_even(batch + tap_count), d_odd(batch + tap_count) {}

void pulse_filter::shape(const gr_complex* symbols, int count, gr_complex* samples)
{
    const taps even = pulse_taps(0);
    const taps odd = pulse_taps(-steps_per_sample);
    gr_complex* evens = d_even.data();
    gr_complex* odds = d_odd.data();
    for (int done = 0; done < count; done += batch) {
        const int size = std::min(batch, count - done);

        fir({ { symbols + done - pulse_reach, even.data(), tap_count } }, evens, size);
        fir({ { symbols + done - pulse_reach, odd.data(), tap_count } }, odds, size);
        for (int k = 0; k < size; ++k) {
            copy_sample(evens[k], *samples++);
            copy_sample(odds[k], *samples++);
        }
    }
}

void pulse_filter::match(const gr_complex* samples,
                         double fraction,
                         int count,
                         gr_complex* symbols)
{
    const auto late = static_cast<int>(std::lround(fraction * steps_per_sample));
    const taps even = pulse_taps(-late);
    const taps odd = pulse_taps(steps_per_sample - late);

    gr_complex* evens = d_even.data();
    gr_complex* odds = d_odd.data();
    for (int done = 0; done < count; done += batch) {
        const int size = std::min(batch, count - done);
        const gr_complex* from = samples + samples_per_symbol * (done - pulse_reach);
        for (int k = 0; k < size + tap_count - 1; ++k) {
            copy_sample(*from++, evens[k]);
            copy_sample(*from++, odds[k]);
        }
        fir({ { evens, even.data(), tap_count }, { odds, odd.data(), tap_count } },
            symbols + done,
            size);
    }
}

} // namespace gr::otfs::sync
