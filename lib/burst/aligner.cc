// SPDX-License-Identifier: GPL-3.0-or-later
#include "burst/aligner.h"
#include "simd/rows.h"
#include "sync/front_end.h"

#include <gnuradio/otfs/limits.h>

#include <numeric>

namespace gr::otfs::burst {
namespace {

double mean_power(const gr_complex* symbols, size_t count)
{
    return std::transform_reduce(
               symbols,
               symbols + count,
               0.0,
               std::plus<>(),
               [](gr_complex symbol) { return std::norm(gr_complexd(symbol)); }) /
           static_cast<double>(count);
}

//! The mean power in a window of bins, and that in the others.
std::pair<double, double>
inside_and_outside(const std::vector<double>& profile, int first, int count)
{
    const double inside =
        std::accumulate(profile.begin() + first, profile.begin() + first + count, 0.0);
    const double all = std::accumulate(profile.begin(), profile.end(), 0.0);
    return { inside / count,
             (all - inside) / static_cast<double>(profile.size() - count) };
}

} // namespace

aligner::aligner(const layout& where)
    : d_layout(where),
      d_window(
          std::min({ where.frame().guard_len(),
                     where.pilots() ? where.pilots()->delay_reach() : limits::delay_bins,
                     sync::burst_shape::longest_spread })),
      d_frequency(where)
{
}

aligner::sounding aligner::sound(const sync::capture& samples,
                                 const sync::alignment& start,
                                 const std::vector<double>& weights)
{
    const size_t step = d_layout.sounding_step();
    const size_t length = d_layout.sounding_len();
    sync::read_symbols(samples,
                       d_layout.shape().pulse,
                       start.later(-0.5 * static_cast<double>(step)),
                       d_layout.sounding_len(),
                       d_symbols);
    std::vector<double> profile(step);
    for (size_t i = 0; i < d_symbols.size(); i++) {
        profile[i % step] += weights[i / length] * std::norm(gr_complexd(d_symbols[i])) *
                             static_cast<double>(step) / static_cast<double>(length);
    }
    return { d_symbols, profile };
}

/*
 * How well one sender's impulses repeat from round to round, with their signs: 1 for a
 * steady channel, and little for a sounding that has slipped. Nothing if they are weak.
 */
std::optional<double> aligner::coherence(const sounding& heard,
                                         int sender,
                                         int first,
                                         const std::vector<double>& weights,
                                         double noise) const
{
    constexpr int rounds = layout::sounding_rounds;
    const size_t length = d_layout.sounding_len();
    const size_t period = length / rounds;
    gr_complexd repeated;
    double energy = 0;
    for (size_t antenna = 0; antenna < weights.size(); antenna++) {
        const gr_complex* echo =
            &heard.symbols[antenna * length + sender * d_layout.sounding_step() + first];
        for (int round = 1; round < rounds; round++, echo += period) {
            const double sign =
                section::block_sign(round - 1) * section::block_sign(round);
            for (int bin = 0; bin <= d_window; bin++) {
                const gr_complexd early = echo[bin];
                const gr_complexd late = echo[period + bin];
                repeated += weights[antenna] * sign * late * std::conj(early);
                energy += weights[antenna] * (std::norm(early) + std::norm(late)) / 2;
            }
        }
    }
    const double floor = noise * (rounds - 1) * (d_window + 1);
    return energy > 3 * floor ? std::optional(std::abs(repeated) / (energy - floor))
                              : std::nullopt;
}

/*
 * The bin of the profile at which the window starts. It holds as much power as it can.
 * Among those that hold nearly the same, the paths are centred a little before its
 * middle.
 */
int aligner::place_window(const std::vector<double>& profile,
                          double noise,
                          double& outside) const
{
    const double looks = 2.0 * layout::sounding_rounds * d_layout.tx_antennas();
    std::vector<double> powers;
    powers.reserve(profile.size());
    for (const double power : profile) {
        powers.push_back(power > noise * (1 + 3 / std::sqrt(looks)) ? power - noise : 0);
    }
    const double total = std::accumulate(powers.begin(), powers.end(), 0.0);
    const auto size = static_cast<int>(powers.size());
    const double centre = 0.43 * d_window;
    int best = size / 2 - static_cast<int>(std::lround(centre));
    double least = HUGE_VAL;
    for (int first = 0; first + d_window < size && total > 0; first++) {
        double lost = 0;
        double off_centre = 0;
        for (int i = 0; i < size; i++) {
            lost += i < first || i > first + d_window ? powers[i] / total : 0;
            off_centre += powers[i] / total * (i - first - centre) / (d_window + 1);
        }
        if (const double cost = lost + 0.1 * off_centre * off_centre; cost < least) {
            least = cost;
            best = first;
            outside = lost;
        }
    }
    return best;
}

//! Whether the closing impulses are where the opening ones put them.
bool aligner::agree(const sounding& opening,
                    const sounding& closing,
                    const std::vector<double>& weights,
                    double noise) const
{
    double outside = 0;
    const int first = place_window(opening.profile, noise, outside);
    // A fade may hide the closing impulses. It does not fill the silence between them.
    const auto [opening_in, opening_out] =
        inside_and_outside(opening.profile, first, d_window + 1);
    const auto [closing_in, closing_out] =
        inside_and_outside(closing.profile, first, d_window + 1);
    if (opening_in > 3 * opening_out && closing_in < 1.6 * closing_out &&
        (closing_out > 1.6 * opening_out || opening_in > 50 * opening_out)) {
        return false;
    }
    for (int sender = 0; sender < d_layout.tx_antennas(); sender++) {
        const double before =
            coherence(opening, sender, first, weights, noise).value_or(0);
        const double after =
            coherence(closing, sender, first, weights, noise).value_or(1);
        if (before > 0.8 && after < 0.62 * before) {
            return false;
        }
    }
    return true;
}

void aligner::align(const sync::capture& samples,
                    const sync::preamble_fix& fix,
                    int frames,
                    aligned_frames& found)
{
    const sync::pulse& shape = d_layout.shape().pulse;
    const size_t antennas = samples.antennas();
    const int count = frames * d_layout.frame().frame_len();
    sync::alignment where = d_clock.align(samples, shape, fix, d_layout.end(frames));

    // Each antenna counts by its own SNR, whatever its gain.
    sync::read_symbols(samples,
                       shape,
                       where.later(d_layout.quiet_start()),
                       layout::quiet_len,
                       d_symbols);
    std::vector<double> noises;
    for (size_t antenna = 0; antenna < antennas; antenna++) {
        noises.push_back(
            mean_power(&d_symbols[antenna * layout::quiet_len], layout::quiet_len));
    }
    sync::read_symbols(
        samples, shape, where.later(d_layout.frames_start()), count, found.symbols);
    std::vector<double> weights;
    double noise = 0;
    found.signal_power = found.noise_power = found.snr = 0;
    for (size_t antenna = 0; antenna < antennas; antenna++) {
        const double power = mean_power(&found.symbols[antenna * count], count);
        const double own = std::max(noises[antenna], 1e-10 * power);
        const double signal = std::max(power - own, 0.0) / d_layout.frame_power();
        weights.push_back(power > 0 ? 1 / std::max(own, 1e-3 * power) : 0);
        noise += weights.back() * own;
        found.signal_power += signal / static_cast<double>(antennas);
        found.noise_power += own / static_cast<double>(antennas);
        found.snr += power > 0 ? signal / own / static_cast<double>(antennas) : 0;
    }

    const sounding opening =
        sound(samples, where.later(d_layout.sounding_start()), weights);
    const sounding closing =
        sound(samples, where.later(d_layout.closing_start(frames)), weights);
    std::vector<double> both(opening.profile.size());
    std::transform(opening.profile.begin(),
                   opening.profile.end(),
                   closing.profile.begin(),
                   both.begin(),
                   [](double a, double b) { return (a + b) / 2; });
    const int first = place_window(both, noise, found.outside);
    found.intact = agree(opening, closing, weights, noise);

    where = where.later(d_layout.frames_start() + first - d_layout.sounding_step() / 2.0);
    sync::read_symbols(samples, shape, where, count, found.symbols);
    where.frequency += d_frequency.estimate(found.symbols, weights, frames);
    sync::read_symbols(samples, shape, where, count, found.symbols);
    found.gain =
        std::sqrt(d_layout.tx_antennas() /
                  std::max({ found.signal_power, 0.01 * found.noise_power, 1e-60 }));
    dsp::scale(found.symbols.data(),
               found.symbols.data(),
               found.symbols.size(),
               static_cast<float>(found.gain));
    found.frequency = where.frequency;
    found.clock = -where.clock;
}

} // namespace gr::otfs::burst
