// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/echo_model.h"
#include "values/turns.h"

namespace gr::otfs::dsp {

echo_model::echo_model(const pilots& pilots, std::vector<pulse_train> trains)
    : d_tx_antennas(pilots.tx_antennas()),
      d_blocks(pilots.frame().doppler_bins()),
      d_turns_per_bin(pilots.frame().doppler_resolution() / pilots.frame().sample_rate()),
      d_ideal(pilots.frame().pulse() == pulse_type::ideal),
      d_trains(std::move(trains)),
      d_angles(static_cast<int>(d_trains.size()), d_blocks)
{
    // About the middle of the pilots' frame, a change of Doppler leaves the gain alone.
    const double middle = (d_blocks - 1) * pilots.frame().block_len() / 2.0;
    for (int index = 0; index < d_angles.rows(); index++) {
        const pulse_train& train = d_trains[index];
        for (int i = 0; i < train.impulses; i++) {
            const double time = train.start + i * train.spacing - middle;
            d_angles[index][(train.first_block + i) % d_blocks] =
                2 * GR_M_PI * d_turns_per_bin * time;
        }
    }
}

int echo_model::taps_a_side(const geometry& geometry)
{
    // The six of delay_taps, or else the more the slower the pulse decays.
    if (geometry.is_nominal()) {
        return 3;
    }
    return geometry.fits_pulse || geometry.pulse() < geometry::radio_pulse ? 32 : 6;
}

void echo_model::assign(const geometry& geometry)
{
    d_parameters = geometry.parameters();
    d_echoes.clear();
    d_taps.clear();
    for (int path = 0; path < geometry.size(); path++) {
        add_echoes(geometry, path);
    }
    set_phases(geometry);

    d_overlaps.clear();
    d_gram.reset(d_tx_antennas * geometry.size(), d_tx_antennas * geometry.size());
    for (int left = 0; left < d_phases.rows(); left++) {
        for (int right = 0; right <= left; right++) {
            add_overlap(left, right);
        }
    }
}

void echo_model::add_echoes(const geometry& geometry, int path)
{
    constexpr double step = 1e-6; // of the derivatives
    const double delay = geometry.delay(path);
    const double turns = geometry.doppler(path) * d_turns_per_bin;
    const double roll_off = geometry.roll_off();
    const double next_roll_off = std::sqrt(geometry.pulse() + step);
    const int side = taps_a_side(geometry);
    const int first = static_cast<int>(std::floor(delay)) + 1 - side;
    const int kept_at = static_cast<int>(d_taps.size());

    // Between ideal pulses, the channel holds still during a block.
    complex_double phase = phasor(turns * ((d_ideal ? 0 : first) - delay));
    const complex_double advance = phasor(d_ideal ? 0 : turns);
    for (int i = 0; i < 2 * side; i++, phase *= advance) {
        const double time = first + i - delay;
        const double unshaped = sinc(time);
        const double value = unshaped * cosine_taper(time, roll_off);
        d_taps.push_back(
            { phase * value,
              phase * ((raised_cosine(time - step, roll_off) - value) / step),
              phase * ((unshaped * cosine_taper(time, next_roll_off) - value) / step) });
    }

    for (int index = 0; index < d_angles.rows(); index++) {
        const pulse_train& train = d_trains[index];
        const int start = train.origin + first;
        const int low = std::max(start, train.first_column);
        const int high = std::min(start + 2 * side, train.end_column);
        if (low < high) {
            const int atom = train.tx * geometry.size() + path;
            d_echoes.push_back({ atom, path, index, low, high, kept_at + low - start });
            if (!d_weights.empty()) {
                weigh_taps(d_echoes.back());
            }
        }
    }
}

//! Gives an echo taps of its own, in place of those that its path's echoes share.
void echo_model::weigh_taps(echo& echo)
{
    const int kept_at = static_cast<int>(d_taps.size());
    for (int column = echo.first_column; column < echo.end_column; column++) {
        tap weighted = tap_of(echo, column);
        for (complex_double& value : weighted) {
            value *= d_weights[column];
        }
        d_taps.push_back(weighted);
    }
    echo.first_tap = kept_at;
}

void echo_model::set_phases(const geometry& geometry)
{
    d_phases.reset(static_cast<int>(d_echoes.size()), d_blocks);
    for (int index = 0; index < d_phases.rows(); index++) {
        const pulse_train& train = d_trains[d_echoes[index].train];
        const double turns = geometry.doppler(d_echoes[index].path) * d_turns_per_bin;
        complex_double phase =
            phasor(train.first_phase + turns * train.start) / std::sqrt(d_blocks);
        const complex_double advance = phasor(train.phase_step + turns * train.spacing);
        for (int i = 0; i < train.impulses; i++, phase *= advance) {
            const int block = train.first_block + i;
            d_phases[index][block < d_blocks ? block : block - d_blocks] = phase;
        }
    }
}

void echo_model::add_overlap(int left, int right)
{
    const echo& a = d_echoes[left];
    const echo& b = d_echoes[right];
    const int low = std::max(a.first_column, b.first_column);
    const int high = std::min(a.end_column, b.end_column);
    if (low >= high) {
        return;
    }
    std::array<tap, by_doppler> over_columns{};
    for (int column = low; column < high; column++) {
        for (int i = itself; i < by_doppler; i++) {
            for (int j = itself; j < by_doppler; j++) {
                over_columns[i][j] +=
                    std::conj(tap_of(a, column)[i]) * tap_of(b, column)[j];
            }
        }
    }
    complex_double plain;
    complex_double by_left;
    complex_double by_right;
    complex_double by_both;
    for (int block = 0; block < d_blocks; block++) {
        const complex_double product =
            std::conj(phases(left)[block]) * phases(right)[block];
        const complex_double weighted = product * angles(left)[block];
        plain += product;
        by_left += weighted;
        by_right += product * angles(right)[block];
        by_both += weighted * angles(right)[block];
    }

    overlap& both = d_overlaps.emplace_back();
    both.left = left;
    both.right = right;
    for (int i = itself; i < by_doppler; i++) {
        for (int j = itself; j < by_doppler; j++) {
            both.products[i][j] = over_columns[i][j] * plain;
        }
        both.products[by_doppler][i] =
            over_columns[itself][i] * by_left * complex_double(0, -1);
        both.products[i][by_doppler] =
            over_columns[i][itself] * by_right * complex_double(0, 1);
    }
    both.products[by_doppler][by_doppler] = over_columns[itself][itself] * by_both;
    d_gram[a.atom][b.atom] += both.products[itself][itself];
    if (left != right) {
        d_gram[b.atom][a.atom] += std::conj(both.products[itself][itself]);
    }
}

void echo_model::differentiate(const matrix<complex_double>& gains,
                               matrix<complex_double>& cross,
                               matrix<double>& curvature) const
{
    const int rx_antennas = gains.columns();
    cross.reset(gains.rows(), rx_antennas * d_parameters);
    curvature.reset(d_parameters, d_parameters);
    // Which of the geometry's values each derivative of an echo is taken by.
    const auto values_of = [this](const echo& echo) {
        std::array<int, forms> values{};
        values[by_delay] = geometry::delay_index(echo.path);
        values[by_pulse] = d_parameters - 1;
        values[by_doppler] = geometry::doppler_index(echo.path);
        return values;
    };
    for (const auto& [left, right, products] : d_overlaps) {
        const echo& a = d_echoes[left];
        const echo& b = d_echoes[right];
        const std::array of_a = values_of(a);
        const std::array of_b = values_of(b);
        const double mirrored = left == right ? 0 : 1;
        complex_double correlation;
        for (int rx = 0; rx < rx_antennas; rx++) {
            correlation += std::conj(gains[a.atom][rx]) * gains[b.atom][rx];
            for (int i = by_delay; i < forms; i++) {
                cross[a.atom][rx * d_parameters + of_b[i]] +=
                    products[itself][i] * gains[b.atom][rx];
                cross[b.atom][rx * d_parameters + of_a[i]] +=
                    mirrored * std::conj(products[i][itself]) * gains[a.atom][rx];
            }
        }
        for (int i = by_delay; i < forms; i++) {
            for (int j = by_delay; j < forms; j++) {
                const double value = std::real(correlation * products[i][j]);
                curvature[of_a[i]][of_b[j]] += value;
                curvature[of_b[j]][of_a[i]] += mirrored * value;
            }
        }
    }
}

} // namespace gr::otfs::dsp
