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

constexpr int sending_steps = 32; // a symbol; the specifications give this for the scale
constexpr int receiving_steps = 128; // a step in the timing then errs by -45 dB

//! Appends the taps of the pulse, \p later steps after each whole symbol.
void append_taps(const std::vector<float>& fine,
                 int steps,
                 int later,
                 std::vector<float>& taps)
{
    const auto size = static_cast<int>(fine.size());
    for (int index = later; index < size + later; index += steps) {
        taps.push_back(index >= 0 && index < size ? fine[index] : 0);
    }
}

//! Counting vectorises, and mostly ends the matter.
int count_over(span<const gr_complex> samples, float limit)
{
    int over = 0;
    for (const gr_complex& sample : samples) {
        over += std::norm(sample) > limit * limit ? 1 : 0;
    }
    return over;
}

} // namespace

pulse::pulse(double roll_off, int reach) : d_reach(reach)
{
    const auto sampled = [=](int steps) {
        return filter::firdes::root_raised_cosine(
            steps, steps, 1, roll_off, 2 * reach * steps + 1);
    };
    const std::vector<float> coarse = sampled(sending_steps);
    append_taps(coarse, sending_steps, 0, d_even);
    append_taps(coarse, sending_steps, -sending_steps / 2, d_odd);
    const std::vector<float> fine = sampled(receiving_steps);
    for (int later = -receiving_steps / 2; later <= receiving_steps / 2; later++) {
        append_taps(fine, receiving_steps, later, d_phases);
    }
}

const float* pulse::taps(double later) const
{
    return &d_phases[std::lround((later + 0.5) * receiving_steps) * tap_count()];
}

void pulse::shape(span<const gr_complex> symbols, gr_complex* samples) const
{
    constexpr ptrdiff_t batch = 512; // so many symbols stay in the first-level cache
    std::array<gr_complex, batch + 2L * longest_reach> padded;
    std::array<float, 2 * batch> even;
    std::array<float, 2 * batch> odd;
    const auto count = static_cast<ptrdiff_t>(symbols.size());
    for (ptrdiff_t done = 0; done < count; done += batch) {
        const ptrdiff_t size = std::min(batch, count - done);
        const gr_complex* from = padded.data();
        if (done >= d_reach && done + size + d_reach <= count) {
            from = &symbols[done - d_reach];
        } else {
            for (ptrdiff_t i = 0, k = done - d_reach; i < size + 2L * d_reach; i++, k++) {
                padded[i] = k >= 0 && k < count ? symbols[k] : 0;
            }
        }
        const auto* parts = reinterpret_cast<const float*>(from);
        fir({ { parts, d_even.data(), tap_count(), 2 } }, even.data(), 2 * size);
        fir({ { parts, d_odd.data(), tap_count(), 2 } }, odd.data(), 2 * size);
        // As whole words, which vectorises where the assignment of two floats does not.
        auto* out = reinterpret_cast<float*>(samples + 2 * done);
        for (ptrdiff_t k = 0; k < size; k++) {
            std::memcpy(out + 4 * k, &even[2 * k], sizeof(gr_complex));
            std::memcpy(out + 4 * k + 2, &odd[2 * k], sizeof(gr_complex));
        }
    }
}

void pulse::cancel_peaks(span<gr_complex> samples, float limit) const
{
    constexpr int passes = 3;
    const auto count = static_cast<ptrdiff_t>(samples.size());
    std::vector<std::pair<ptrdiff_t, gr_complex>> excesses;
    for (int pass = 0; pass < passes; pass++) {
        excesses.clear();
        for (ptrdiff_t n = 0; n < count; n++) {
            if (std::norm(samples[n]) > limit * limit) {
                excesses.emplace_back(
                    n, samples[n] * ((1 - limit / std::abs(samples[n])) / peak()));
            }
        }
        for (const auto& [n, excess] : excesses) {
            for (ptrdiff_t m = std::max(-2L * d_reach, -n);
                 m <= 2L * d_reach && n + m < count;
                 m++) {
                const ptrdiff_t tap = (m + 2L * d_reach + 1) / 2;
                samples[n + m] -= excess * (m % 2 == 0 ? d_even[tap] : d_odd[tap]);
            }
        }
    }
}

int limit_peaks(span<gr_complex> samples, float limit)
{
    const int over = count_over(samples, limit);
    for (size_t i = 0; over > 0 && i < samples.size(); i++) {
        if (std::norm(samples[i]) > limit * limit) {
            samples[i] *= limit / std::abs(samples[i]);
        }
    }
    return over;
}

} // namespace gr::otfs::sync
