// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/tones.h"
#include "values/parabola.h"
#include "values/turns.h"
#include "waveform/batch_fft.h"

#include <gnuradio/fft/window.h>
#include <gnuradio/math.h>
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
constexpr size_t piece_len = 32; // samples over which a tone's amplitude counts as steady

using amplitudes = std::vector<gr_complexd>; // one for each piece

//! Welch's mean of the spectra of overlapping windows.
std::vector<float> mean_spectrum(span<const gr_complex> samples, int size, int windows)
{
    thread_local std::map<int, std::pair<dsp::batch_fft, std::vector<float>>> plans;
    if (plans.count(size) == 0) {
        plans.try_emplace(
            size,
            dsp::batch_fft(
                size, 1, { 1, size }, { 1, size }, dsp::batch_fft::direction::forward),
            fft::window::hann(size));
    }
    const auto& [fft, window] = plans.at(size);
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
    std::multimap<float, double, std::greater<>> found;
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
    std::vector<double> frequencies;
    for (auto tone = found.begin();
         tone != found.end() && frequencies.size() < most_tones;
         ++tone) {
        frequencies.push_back(tone->second);
    }
    return frequencies;
}

//! One tone in one antenna's samples.
class tone
{
public:
    tone(span<gr_complex> samples, double frequency)
        : d_samples(samples),
          d_frequency(frequency),
          d_removed(samples.size() / piece_len)
    {
    }

    //! From the turn between neighbouring runs of pieces, and then between longer ones.
    void refine_frequency(size_t run)
    {
        for (; 2 * run <= d_removed.size(); run *= 4) {
            const amplitudes means = measure();
            gr_complexd turn;
            gr_complexd before;
            for (auto first = means.begin();
                 static_cast<size_t>(means.end() - first) >= run;
                 first += static_cast<ptrdiff_t>(run)) {
                const gr_complexd sum = std::accumulate(
                    first, first + static_cast<ptrdiff_t>(run), gr_complexd());
                turn += sum * std::conj(before);
                before = sum;
            }
            d_frequency +=
                std::arg(turn) / (2 * GR_M_PI * static_cast<double>(run * piece_len));
        }
    }

    //! Takes out the best guess of the tone, in place of the last one.
    void cancel()
    {
        amplitudes means = measure();
        std::transform(
            means.begin(), means.end(), d_removed.begin(), means.begin(), std::plus<>());
        amplitudes best;
        double least = HUGE_VAL;
        for (size_t reach = 2 * means.size(); reach >= 2; reach /= 2) {
            amplitudes smoothed;
            if (const double error = smooth(means, static_cast<double>(reach), smoothed);
                best.empty() || error < 0.995 * least) {
                least = error;
                best = std::move(smoothed);
            }
        }
        std::transform(best.begin(),
                       best.end(),
                       d_removed.begin(),
                       d_removed.begin(),
                       std::minus<>());
        subtract(d_removed);
        d_removed = std::move(best);
    }

private:
    std::array<gr_complex, piece_len> carrier() const
    {
        std::array<gr_complex, piece_len> values{};
        for (size_t i = 0; i < piece_len; i++) {
            values[i] = gr_complex(phasor(d_frequency * static_cast<double>(i)));
        }
        return values;
    }

    amplitudes measure() const
    {
        const auto wave = carrier();
        const gr_complexd step = phasor(-d_frequency * piece_len);
        gr_complexd back = 1.0 / piece_len;
        amplitudes means(d_removed.size());
        for (size_t piece = 0; piece < means.size(); piece++, back *= step) {
            gr_complex sum;
            volk_32fc_x2_conjugate_dot_prod_32fc(
                &sum, &d_samples[piece * piece_len], wave.data(), piece_len);
            means[piece] = back * gr_complexd(sum);
        }
        return means;
    }

    //! The amplitude runs straight through the middle of each piece, and on past the
    //! last.
    void subtract(const amplitudes& values)
    {
        const auto wave = carrier();
        const gr_complexd step = phasor(d_frequency * piece_len);
        gr_complexd turned = 1;
        const size_t last = values.size() - 1;
        for (size_t piece = 0; piece * piece_len < d_samples.size();
             piece++, turned *= step) {
            const gr_complex middle(turned * values[std::min(piece, last)]);
            const gr_complex slope(turned *
                                   (values[std::min(piece + 1, last)] -
                                    values[std::max<size_t>(piece, 1) - 1]) /
                                   (2.0 * piece_len));
            gr_complex* samples = &d_samples[piece * piece_len];
            const int count = static_cast<int>(
                std::min(piece_len, d_samples.size() - piece * piece_len));
            for (int i = 0; i < count; i++) {
                samples[i] -=
                    wave[i] *
                    (middle + slope * (static_cast<float>(i) - (piece_len - 1) / 2.0F));
            }
        }
    }

    /*
     * Averages with weights that fall by 1 / e in \p reach pieces. Returns the squared
     * error with which the others predict each piece.
     */
    static double smooth(const amplitudes& means, double reach, amplitudes& smoothed)
    {
        const double memory = std::exp(-1 / reach);
        smoothed.resize(means.size());
        std::vector<double> weights(means.size());
        for (size_t i = 1; i < means.size(); i++) {
            smoothed[i] = memory * (smoothed[i - 1] + means[i - 1]);
            weights[i] = memory * (weights[i - 1] + 1);
        }
        double error = 0;
        gr_complexd later;
        for (size_t i = means.size(); i-- > 0;) {
            const gr_complexd others = smoothed[i] + later;
            const double weight = weights[i] + weights[means.size() - 1 - i];
            error += std::norm(means[i] - others / weight);
            smoothed[i] = (others + means[i]) / (weight + 1);
            later = memory * (later + means[i]);
        }
        return error;
    }

    span<gr_complex> d_samples;
    double d_frequency;
    amplitudes d_removed;
};

} // namespace

int remove_tones(capture& samples, int64_t look_until)
{
    const auto looked = static_cast<size_t>(
        std::clamp(look_until, samples.begin(), samples.end()) - samples.begin());
    size_t most = 0;
    for (int antenna = 0; antenna < samples.antennas(); antenna++) {
        int size = 0;
        std::vector<tone> tones;
        for (const double frequency :
             find_tones(samples.of(antenna).subspan(0, looked), size)) {
            tone& next = tones.emplace_back(samples.of(antenna), frequency);
            next.refine_frequency(size / piece_len);
            next.cancel();
        }
        // The later tones were in the way of the earlier ones.
        for (size_t i = 0; tones.size() > 1 && i < tones.size(); i++) {
            tones[i].cancel();
        }
        most = std::max(most, tones.size());
    }
    if (most > 0) {
        samples.remove_dc();
    }
    return static_cast<int>(most);
}

} // namespace gr::otfs::sync
