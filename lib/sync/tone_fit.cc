// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/tone_fit.h"
#include "values/parabola.h"
#include "values/turns.h"
#include "waveform/batch_fft.h"

#include <volk/volk.h>

#include <array>
#include <numeric>

namespace gr::otfs::sync {
namespace {

using amplitudes = std::vector<gr_complexd>;
constexpr size_t piece_len = tone_fit::piece_len;

std::array<gr_complex, piece_len> carrier(double frequency)
{
    std::array<gr_complex, piece_len> values{};
    const gr_complexd step = phasor(frequency);
    gr_complexd turned = 1;
    for (gr_complex& value : values) {
        value = gr_complex(turned);
        turned *= step;
    }
    return values;
}

//! The frequency of the periodogram's highest peak within \p reach, in cycles a piece.
double strongest_line(const amplitudes& means, double reach)
{
    const std::vector<float> power =
        periodogram(std::vector<gr_complex>(means.begin(), means.end()), 4);
    const auto size = static_cast<int>(power.size());
    const auto level = [&](int bin) { return std::sqrt(power[(bin + size) % size]); };
    const auto last = static_cast<int>(std::ceil(reach * size));
    int peak = 0;
    for (int bin = -last; bin <= last; bin++) {
        peak = level(bin) > level(peak) ? bin : peak;
    }
    return (peak + vertex(level(peak - 1), level(peak), level(peak + 1))) / size;
}

/*
 * Averages with weights that fall by 1 / e in \p reach pieces. Returns the squared
 * error with which the others predict each piece.
 */
double smooth(const amplitudes& means, double reach, amplitudes& smoothed)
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

} // namespace

std::vector<float> periodogram(span<const gr_complex> values, size_t oversampling)
{
    size_t size = 64;
    while (size < oversampling * values.size()) {
        size *= 2;
    }
    std::vector<gr_complex> padded(values.begin(), values.end());
    padded.resize(size);
    std::vector<gr_complex> spectrum(size);
    dsp::forward_fft(static_cast<int>(size))(padded.data(), spectrum.data());
    std::vector<float> power(size);
    volk_32fc_magnitude_squared_32f(power.data(), spectrum.data(), size);
    return power;
}

tone_fit::tone_fit(span<gr_complex> samples, double frequency, double doubt)
    : d_samples(samples),
      d_frequency(frequency),
      d_doubt(doubt),
      d_removed(samples.size() / piece_len)
{
}

//! The tone's amplitude in each piece, with what has been removed of it.
amplitudes tone_fit::measure() const
{
    const auto wave = carrier(d_frequency);
    const gr_complexd step = phasor(-d_frequency * piece_len);
    gr_complexd back = 1.0 / piece_len;
    amplitudes means = d_removed;
    for (size_t piece = 0; piece < means.size(); piece++, back *= step) {
        gr_complex sum;
        volk_32fc_x2_conjugate_dot_prod_32fc(
            &sum, &d_samples[piece * piece_len], wave.data(), piece_len);
        means[piece] += back * gr_complexd(sum);
    }
    return means;
}

//! The amplitude runs straight through the middle of each piece, and on past the last.
void tone_fit::remove(amplitudes values)
{
    const auto more = [&](size_t piece) { return values[piece] - d_removed[piece]; };
    const auto wave = carrier(d_frequency);
    const gr_complexd step = phasor(d_frequency * piece_len);
    gr_complexd turned = 1;
    const size_t last = values.size() - 1;
    for (size_t piece = 0; piece * piece_len < d_samples.size();
         piece++, turned *= step) {
        const gr_complex middle(turned * more(std::min(piece, last)));
        const gr_complex slope(
            turned *
            (more(std::min(piece + 1, last)) - more(std::max<size_t>(piece, 1) - 1)) /
            (2.0 * piece_len));
        gr_complex* samples = &d_samples[piece * piece_len];
        const int count =
            static_cast<int>(std::min(piece_len, d_samples.size() - piece * piece_len));
        for (int i = 0; i < count; i++) {
            samples[i] -=
                wave[i] *
                (middle + slope * (static_cast<float>(i) - (piece_len - 1) / 2.0F));
        }
    }
    d_removed = std::move(values);
}

void tone_fit::fit_steady()
{
    const size_t pieces = d_removed.size();
    if (d_removed[0] != gr_complexd()) {
        remove(amplitudes(pieces));
    }
    d_frequency += strongest_line(measure(), d_doubt * piece_len) / piece_len;
    const amplitudes means = measure();
    const gr_complexd sum = std::accumulate(means.begin(), means.end(), gr_complexd());
    remove(amplitudes(pieces, sum / static_cast<double>(pieces)));
}

bool tone_fit::is_near(const tone_fit& other) const
{
    return std::abs(std::remainder(other.d_frequency - d_frequency, 1.0)) < 8 * d_doubt;
}

bool tone_fit::fit_smoothed()
{
    const amplitudes means = measure();
    amplitudes best;
    double least = HUGE_VAL;
    bool steady = true;
    for (size_t reach = 2 * means.size(); reach >= 2; reach /= 2) {
        amplitudes smoothed;
        if (const double error = smooth(means, static_cast<double>(reach), smoothed);
            best.empty() || error < 0.995 * least) {
            least = error;
            best = std::move(smoothed);
            steady = 8 * reach >= means.size();
        }
    }
    remove(std::move(best));
    return steady;
}

} // namespace gr::otfs::sync
