// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/tone_guard.h"
#include "sync/front_end.h"
#include "values/parabola.h"
#include "values/turns.h"

#include <gnuradio/fft/window.h>
#include <volk/volk.h>

#include <numeric>

namespace gr::otfs::sync {
namespace {

constexpr int size = match_batch;
constexpr int piece_len = shortest_segment;
constexpr size_t most_tones = 5;
constexpr int batches_between_looks = 8; // while there is no tone
// Of the power. A preamble's strongest line has about a tenth, and a weaker tone does no
// harm.
constexpr float least_share = 0.2F;

} // namespace

tone_guard::tone_guard()
    : d_fft(size, 1, { 1, size }, { 1, size }, dsp::batch_fft::direction::forward),
      d_window(fft::window::hann(size)),
      d_windowed(size),
      d_spectrum(size)
{
}

void tone_guard::find_tones(const float* real, const float* imaginary)
{
    for (int i = 0; i < size; i++) {
        d_windowed[i] = { d_window[i] * real[i], d_window[i] * imaginary[i] };
    }
    d_fft(d_windowed.data(), d_spectrum.data());
    std::array<float, size> power{};
    volk_32fc_magnitude_squared_32f(power.data(), d_spectrum.data(), size);
    const auto at = [&power](int bin) -> float& { return power[(bin + size) % size]; };
    d_basis.clear();
    for (size_t tone = 0; tone < most_tones; tone++) {
        float total = 0;
        uint32_t index = 0;
        volk_32f_accumulator_s32f(&total, power.data(), size);
        volk_32f_index_max_32u(&index, power.data(), size);
        const auto peak = static_cast<int>(index);
        if (!(at(peak - 1) + at(peak) + at(peak + 1) > least_share * total)) {
            break;
        }
        const auto level = [&](int bin) { return std::log(at(bin) + 1e-9 * at(peak)); };
        add_to_basis((peak + vertex(level(peak - 1), level(peak), level(peak + 1))) /
                     size);
        for (int bin = peak - 2; bin <= peak + 2; bin++) {
            at(bin) = 0;
        }
    }
}

void tone_guard::add_to_basis(double frequency)
{
    std::vector<gr_complex> tone(piece_len);
    for (int i = 0; i < piece_len; i++) {
        tone[i] = gr_complex(phasor(frequency * i));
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
    if (overlap.real() > 1e-3F) {
        for (gr_complex& value : tone) {
            value /= std::sqrt(overlap.real());
        }
        d_basis.push_back(std::move(tone));
    }
}

void tone_guard::clean(float* real, float* imaginary)
{
    if (has_tones() || d_rest-- == 0) {
        find_tones(real, imaginary);
        d_rest = has_tones() ? 0 : batches_between_looks - 1;
    }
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
