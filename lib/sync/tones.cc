// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/tones.h"
#include "sync/tone_fit.h"
#include "values/parabola.h"
#include "waveform/batch_fft.h"

#include <gnuradio/fft/window.h>
#include <volk/volk.h>

#include <algorithm>
#include <map>
#include <numeric>

namespace gr::otfs::sync {
namespace {

constexpr size_t most_tones = 6;
constexpr int most_windows = 24;
constexpr int neighbours = 24; // bins either side, whose median a tone must exceed
// Of the power. A tone below this is harmless even to 256-QAM.
constexpr float least_share = 3e-4F;
constexpr int most_looks = 3;
constexpr size_t shortest_periodogram = 256; // samples
constexpr size_t longest_periodogram = 32768;
constexpr double doubt_bins = 1.5; // a peak may be that of two tones

//! Frequencies by their power
using peaks = std::multimap<float, double, std::greater<>>;

std::vector<double> strongest_first(const peaks& found)
{
    std::vector<double> frequencies;
    for (const auto& [power, frequency] : found) {
        frequencies.push_back(frequency);
    }
    frequencies.resize(std::min(frequencies.size(), most_tones));
    return frequencies;
}

//! Welch's mean of the spectra of overlapping windows.
std::vector<float> mean_spectrum(span<const gr_complex> samples, int size, int windows)
{
    thread_local std::map<int, std::vector<float>> known_windows;
    std::vector<float>& window = known_windows[size];
    if (window.empty()) {
        window = fft::window::hann(size);
    }
    const dsp::batch_fft& fft = dsp::forward_fft(size);
    std::vector<gr_complex> windowed(size);
    std::vector<gr_complex> spectrum(size);
    std::vector<float> power(size);
    for (int i = 0; i < windows; i++) {
        volk_32fc_32f_multiply_32fc(windowed.data(),
                                    &samples[(samples.size() - size) * i / (windows - 1)],
                                    window.data(),
                                    size);
        fft(windowed.data(), spectrum.data());
        for (int bin = 0; bin < size; bin++) {
            power[bin] += std::norm(spectrum[bin] / static_cast<float>(size));
        }
    }
    return power;
}

//! The frequencies of the tones in cycles a sample, strongest first.
//! \param size gets the FFT's
std::vector<double> find_tones(span<const gr_complex> samples, int& size)
{
    size = 256;
    while (size < 4096 && 8 * static_cast<size_t>(size) <= samples.size()) {
        size *= 2;
    }
    const int windows =
        std::min(static_cast<int>(2 * samples.size() / size) - 1, most_windows);
    if (windows < 3) {
        return {};
    }
    const std::vector<float> power = mean_spectrum(samples, size, windows);
    const auto at = [&](int bin) { return power[(bin + size) % size]; };
    const float total = std::accumulate(power.begin(), power.end(), 0.0F);
    // The largest of a few thousand means of so many noisy spectra stays below this.
    const float contrast = 2.5F + 36.0F / static_cast<float>(windows);
    peaks found;
    std::array<float, 2 * neighbours + 1> around{};
    for (int bin = 0; bin < size; bin++) {
        // Few bins pass the cheap tests, so few need the median.
        if (!(at(bin) > least_share * total && at(bin) > at(bin - 1) &&
              at(bin) >= at(bin + 1) && at(bin) > at(bin - 2) && at(bin) > at(bin + 2) &&
              at(bin) > 2 * std::min(at(bin - 8), at(bin + 8)))) {
            continue;
        }
        for (int i = -neighbours; i <= neighbours; i++) {
            around[i + neighbours] = at(bin + i);
        }
        std::nth_element(around.begin(), around.begin() + neighbours, around.end());
        if (at(bin) > contrast * around[neighbours]) {
            const auto level = [&](int other) {
                return std::log(at(other) + 1e-9 * at(bin));
            };
            found.emplace(at(bin),
                          (bin + vertex(level(bin - 1), level(bin), level(bin + 1))) /
                              size);
        }
    }
    return strongest_first(found);
}

//! With each value limited to \p ceiling, so that a tone adds little.
double mean_below(span<const float> values, double ceiling)
{
    double sum = 0;
    for (const float value : values) {
        sum += std::min<double>(value, ceiling);
    }
    return sum / static_cast<double>(values.size());
}

//! The frequencies of the periodogram's lines in cycles a sample, strongest first.
std::vector<double> find_faint_tones(span<const gr_complex> samples)
{
    const std::vector<float> power = periodogram(samples, 2);
    // The signal's own level is the mean of so many bins, over which it changes little.
    const size_t run = std::min<size_t>(power.size() / 16, 512);
    // The bins of a signal are exponential, and one exceeds this in 1 burst of 100 or so.
    const double contrast = std::log(samples.size()) + 6;
    peaks found;
    const auto at = [&](size_t bin) { return power[bin % power.size()]; };
    for (size_t first = 0; first < power.size(); first += run) {
        const span own(&power[first], run);
        const double level = mean_below(own, 5 * mean_below(own, HUGE_VAL));
        for (size_t bin = first + power.size(); bin < first + power.size() + run; bin++) {
            if (at(bin) > contrast * level && at(bin) > at(bin - 1) &&
                at(bin) >= at(bin + 1)) {
                found.emplace(at(bin), 1.0 * bin / power.size() - 1);
            }
        }
    }
    return strongest_first(found);
}

//! Takes the tones out of one antenna's samples, and returns how many there were.
size_t clean(span<gr_complex> samples, size_t looked)
{
    std::vector<tone_fit> tones;
    size_t first_found = 0;
    for (int look = 0; look < most_looks && tones.size() < most_tones; look++) {
        int size = 0;
        std::vector<double> found = find_tones(samples.subspan(0, looked), size);
        found.resize(std::min(found.size(), most_tones - tones.size()));
        if (found.empty()) {
            break;
        }
        for (const double frequency : found) {
            tones.emplace_back(samples, frequency, doubt_bins / size).fit_steady();
        }
        first_found = look == 0 ? tones.size() : first_found;
        // The later tones were in the way of the earlier ones.
        for (tone_fit& tone : tones) {
            if (std::any_of(tones.begin(), tones.end(), [&](const tone_fit& other) {
                    return &other != &tone && tone.is_near(other);
                })) {
                tone.fit_steady();
            }
        }
    }
    bool steady = true;
    for (tone_fit& tone : tones) {
        steady = tone.fit_smoothed() && steady;
    }
    // A tone that fades is many lines, and later looks find more of those.
    return steady ? tones.size() : first_found;
}

} // namespace

int remove_tones(capture& samples, int64_t look_until)
{
    const auto looked = static_cast<size_t>(
        std::clamp(look_until, samples.begin(), samples.end()) - samples.begin());
    size_t most = 0;
    for (int antenna = 0; antenna < samples.antennas(); antenna++) {
        most = std::max(most, clean(samples.of(antenna), looked));
    }
    if (most > 0) {
        samples.remove_dc();
    }
    return static_cast<int>(most);
}

int remove_faint_tones(capture& samples, int64_t look_from)
{
    const auto first = static_cast<size_t>(
        std::clamp(look_from, samples.begin(), samples.end()) - samples.begin());
    const size_t looked = std::min(samples.of(0).size() - first, longest_periodogram);
    size_t most = 0;
    for (int antenna = 0; looked >= shortest_periodogram && antenna < samples.antennas();
         antenna++) {
        const std::vector<double> found =
            find_faint_tones(samples.of(antenna).subspan(first, looked));
        for (const double frequency : found) {
            tone_fit(samples.of(antenna), frequency, 0.5 / static_cast<double>(looked))
                .fit_steady();
        }
        most = std::max(most, found.size());
    }
    return static_cast<int>(most);
}

} // namespace gr::otfs::sync
