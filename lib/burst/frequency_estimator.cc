// SPDX-License-Identifier: GPL-3.0-or-later
#include "burst/frequency_estimator.h"
#include "sync/echoes.h"
#include "values/turns.h"

#include <gnuradio/math.h>

#include <algorithm>

namespace gr::otfs::burst {
namespace {

// Of the Doppler spectrum, whose square then does not alias
constexpr int oversampling = 4;
constexpr int most_spectra = 6; // frames whose pilots' spectra are taken
// Paths that share an offset from the bins give a quarter, and a Jakes spectrum next to
// nothing.
constexpr double least_harmonic = 0.12;

} // namespace

frequency_estimator::frequency_estimator(const layout& where)
    : d_layout(where),
      d_fft(oversampling * where.frame().doppler_bins(),
            1,
            { 1, 1 },
            { 1, 1 },
            dsp::batch_fft::direction::forward)
{
}

/*
 * The square of a Doppler spectrum repeats from bin to bin if its paths share an offset
 * from the bins, and the phase of that harmonic is the offset.
 */
void frequency_estimator::add_harmonic(span<const gr_complex> train,
                                       size_t bins,
                                       double weight,
                                       gr_complexd& harmonic,
                                       double& total)
{
    const size_t blocks = train.size() / bins;
    std::vector<gr_complex> padded(oversampling * blocks);
    std::vector<gr_complex> spectrum(padded.size());
    for (size_t bin = 0; bin < bins; bin++) {
        for (size_t block = 0; block < blocks; block++) {
            padded[block] = train[block * bins + bin];
        }
        d_fft(padded.data(), spectrum.data());
        constexpr std::array<gr_complexd, oversampling> turns{
            { { 1, 0 }, { 0, 1 }, { -1, 0 }, { 0, -1 } }
        };
        for (size_t i = 0; i < spectrum.size(); i++) {
            const double power = weight * std::norm(gr_complexd(spectrum[i]));
            harmonic += power * power * turns[i % oversampling];
            total += power * power;
        }
    }
}

//! The mean turn, in cycles a symbol, from each block's cyclic prefix to its end.
double frequency_estimator::prefix_turn(const std::vector<gr_complex>& symbols,
                                        const std::vector<double>& weights) const
{
    const frame& frame = d_layout.frame();
    const size_t length = symbols.size() / weights.size();
    gr_complexd turn;
    for (size_t first = 0; first < symbols.size(); first += frame.block_len()) {
        for (size_t i = first + frame.guard_len() / 2; i < first + frame.guard_len();
             i++) {
            turn += weights[first / length] *
                    gr_complexd(symbols[i + frame.delay_bins()]) *
                    std::conj(gr_complexd(symbols[i]));
        }
    }
    return std::arg(turn) / (2 * GR_M_PI * frame.delay_bins());
}

double frequency_estimator::estimate(const std::vector<gr_complex>& symbols,
                                     const std::vector<double>& weights,
                                     int frames)
{
    const frame& frame = d_layout.frame();
    const std::optional<pilots>& known = d_layout.pilots();
    if (!known || known->kind() == pilot_type::scattered) {
        return frame.guard() == guard_type::cp ? prefix_turn(symbols, weights) : 0;
    }
    const int bins = known->delay_reach() + 1;
    const int blocks = frame.doppler_bins();
    sync::pilot_echoes echoes(bins);
    gr_complexd harmonic;
    double total = 0;
    std::vector<gr_complex> train(static_cast<size_t>(blocks) * bins);
    for (const pilots::position& own : known->positions()) {
        // Antennas whose pilots share delay bins would need a Doppler filter first.
        const auto near = [&](const pilots::position& other) {
            return std::abs(other.second - own.second) < bins;
        };
        if (std::count_if(known->positions().begin(), known->positions().end(), near) >
                1 ||
            own.second + bins > frame.seen_delay_bins()) {
            continue;
        }
        for (int index = 0; index < frames; index += d_layout.group_frames()) {
            for (size_t antenna = 0; antenna < weights.size(); antenna++) {
                const gr_complex* echo =
                    &symbols[(antenna * frames + index) * frame.frame_len() +
                             frame.prefix_len() + own.second];
                for (size_t block = 0; block < static_cast<size_t>(blocks); block++) {
                    const gr_complex back(
                        phasor(-1.0 * own.first * static_cast<double>(block) / blocks));
                    std::transform(echo + block * frame.block_len(),
                                   echo + block * frame.block_len() + bins,
                                   &train[block * bins],
                                   [back](gr_complex value) { return value * back; });
                }
                echoes.add(train, weights[antenna]);
                if (index < most_spectra * d_layout.group_frames()) {
                    add_harmonic(train, bins, weights[antenna], harmonic, total);
                }
            }
        }
    }
    const bool heard = std::norm(echoes.lag_one_correlation()) > 0;
    double centre = heard ? echoes.band_centre() * blocks : 0; // in bins
    if (std::abs(harmonic) > least_harmonic * total) {
        const double offset = std::arg(harmonic) / (2 * GR_M_PI);
        centre = offset + std::rint(centre - offset);
    }
    return centre / blocks / frame.block_len();
}

} // namespace gr::otfs::burst
