// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/tone_guard.h"
#include "sync/front_end.h"
#include "values/parabola.h"
#include "values/turns.h"

#include <gnuradio/fft/window.h>
#include <volk/volk.h>

#include <algorithm>
#include <numeric>

namespace gr::otfs::sync {
namespace {

constexpr int size = match_batch;
constexpr int piece_len = shortest_segment;
constexpr size_t most_lines = 7; // tones that lie close together take more than one each
constexpr int batches_between_looks = 8; // or half as many while there are tones
// Of the power. Noise reaches this in one look of a hundred, and a weaker tone does
// little harm.
constexpr float least_line = 0.08F;
// Of the power that all the lines leave. A preamble's strongest line has about a tenth.
constexpr float certain_tone = 0.25F;
constexpr float harmless = 0.02F; // of the power that the lines leave
// The sums of the Hann window, and of its square
constexpr float window_sum = (size - 1) / 2.0F;
constexpr float window_energy = 3 * (size - 1) / 8.0F;

} // namespace

tone_guard::tone_guard()
    : d_fft(size, 1, { 1, size }, { 1, size }, dsp::batch_fft::direction::forward),
      d_window(fft::window::hann(size)),
      d_windowed(size),
      d_spectrum(size)
{
}

//! Takes a line out of the windowed symbols, and returns its power.
float tone_guard::subtract(double frequency)
{
    std::array<gr_complex, size> wave{};
    const gr_complex step(phasor(frequency));
    wave[0] = 1;
    for (int i = 1; i < size; i++) {
        wave[i] = wave[i - 1] * step;
    }
    gr_complex amplitude;
    volk_32fc_x2_conjugate_dot_prod_32fc(
        &amplitude, d_windowed.data(), wave.data(), size);
    amplitude /= window_sum;
    for (int i = 0; i < size; i++) {
        d_windowed[i] -= amplitude * d_window[i] * wave[i];
    }
    return std::norm(amplitude);
}

//! Its frequency, if it stands out. \p power_left gets the mean power of the symbols.
std::optional<double> tone_guard::strongest_line(float& power_left)
{
    d_fft(d_windowed.data(), d_spectrum.data());
    std::array<float, size> power{};
    volk_32fc_magnitude_squared_32f(power.data(), d_spectrum.data(), size);
    float total = 0;
    uint32_t index = 0;
    volk_32f_accumulator_s32f(&total, power.data(), size);
    volk_32f_index_max_32u(&index, power.data(), size);
    power_left = total / size / window_energy;
    const auto at = [&power](int bin) { return power[(bin + size) % size]; };
    const auto peak = static_cast<int>(index);
    if (!(at(peak - 1) + at(peak) + at(peak + 1) > least_line * total)) {
        return std::nullopt;
    }
    const auto level = [&](int bin) { return std::log(at(bin) + 1e-9 * at(peak)); };
    return (peak + vertex(level(peak - 1), level(peak), level(peak + 1))) / size;
}

void tone_guard::look(const float* real, const float* imaginary)
{
    if (--d_rest > 0) {
        return;
    }
    for (int i = 0; i < size; i++) {
        d_windowed[i] = { d_window[i] * real[i], d_window[i] * imaginary[i] };
    }
    subtract(0);
    std::vector<line> lines;
    float power_left = 0;
    for (std::optional<double> frequency = strongest_line(power_left);
         frequency && lines.size() < most_lines;
         frequency = strongest_line(power_left)) {
        lines.push_back({ *frequency, subtract(*frequency) });
    }
    d_basis.clear();
    d_has_tones = false;
    for (const line& found : lines) {
        const auto same = [&found](const line& earlier) {
            return std::abs(std::remainder(earlier.frequency - found.frequency, 1.0)) <
                   0.5 / size;
        };
        if (found.power > certain_tone * power_left ||
            std::any_of(d_lines.begin(), d_lines.end(), same)) {
            d_has_tones = true;
            add_to_basis(found, power_left);
        }
    }
    d_lines = std::move(lines);
    d_rest = batches_between_looks / (d_has_tones ? 2 : 1);
}

//! Unless DC and the lines before it already cover it.
void tone_guard::add_to_basis(const line& found, float power_left)
{
    std::vector<gr_complex> tone(piece_len);
    for (int i = 0; i < piece_len; i++) {
        tone[i] = gr_complex(phasor(found.frequency * i));
    }
    const gr_complex mean =
        std::accumulate(tone.begin(), tone.end(), gr_complex()) / float{ piece_len };
    for (gr_complex& value : tone) {
        value -= mean;
    }
    gr_complex overlap;
    for (const std::vector<gr_complex>& other : d_basis) {
        volk_32fc_x2_conjugate_dot_prod_32fc(
            &overlap, tone.data(), other.data(), piece_len);
        for (int i = 0; i < piece_len; i++) {
            tone[i] -= overlap * other[i];
        }
    }
    volk_32fc_x2_conjugate_dot_prod_32fc(&overlap, tone.data(), tone.data(), piece_len);
    if (overlap.real() > 1e-3F &&
        found.power * overlap.real() / piece_len > harmless * power_left) {
        for (gr_complex& value : tone) {
            value /= std::sqrt(overlap.real());
        }
        d_basis.push_back(std::move(tone));
    }
}

void tone_guard::clean(float* real, float* imaginary) const
{
    for (const std::vector<gr_complex>& tone : d_basis) {
        for (int first = 0; first < size; first += piece_len) {
            gr_complex overlap;
            for (int i = 0; i < piece_len; i++) {
                overlap += gr_complex(real[first + i], imaginary[first + i]) *
                           std::conj(tone[i]);
            }
            for (int i = 0; i < piece_len; i++) {
                const gr_complex part = overlap * tone[i];
                real[first + i] -= part.real();
                imaginary[first + i] -= part.imag();
            }
        }
    }
}

} // namespace gr::otfs::sync
