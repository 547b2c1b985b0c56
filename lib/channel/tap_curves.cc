// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/tap_curves.h"
#include "simd/targets.h"
#include "values/checks.h"

#include <gnuradio/math.h>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "channel/tap_curves.cc"
#include <hwy/foreach_target.h>

#include "simd/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::otfs::dsp::HWY_NAMESPACE {

//! Turns the real part of a split row, which holds turns, into phasors.
void make_phasors(float* row, int width, int count)
{
    for (int i = 0; i < count; i += lanes) {
        store(turn(load(row + i)), row + i, width);
    }
}

HWY_INLINE float fraction(double turns)
{
    return static_cast<float>(turns - std::rint(turns));
}

//! A path's phase is a part that runs across the stretches, plus one within a stretch.
void sum_paths(const paths& channel,
               const tap_index& taps,
               double sample_rate,
               const tap_curves::span& times,
               const std::vector<double>& node_times,
               planes& phasors,
               planes& nodes)
{
    const int order = static_cast<int>(node_times.size());
    const int count = times.stretches;
    const int width = nodes.width();
    const int spare = phasors.width();
    float* across = phasors.at(0);
    float* within = phasors.at(1);
    for (int path = 0; path < channel.size(); path++) {
        const double doppler = channel.dopplers()[path];
        const double rate = doppler / sample_rate;
        if (path == 0 || doppler != channel.dopplers()[path - 1]) {
            for (int stretch = 0; stretch < count; stretch++) {
                across[stretch] = fraction(rate * times.step * stretch);
            }
            make_phasors(across, spare, count);
        }
        const double start = rate * times.start - doppler * channel.delays()[path];
        for (int node = 0; node < order; node++) {
            within[node] = fraction(start + rate * node_times[node]);
        }
        make_phasors(within, spare, order);

        const delay_taps& kernel = taps.of(path);
        for (int pair = 0; pair < channel.pairs(); pair++) {
            for (int tap = 0; tap < kernel.size; tap++) {
                const gr_complex gain = channel.gain(pair, path) * kernel.weights[tap];
                const size_t row =
                    size_t{ 1 } * pair * taps.size() + taps.find(kernel.first + tap);
                float* sum = nodes.at(row * order);
                for (int node = 0; node < order; node++, sum += 2L * width) {
                    const gr_complex here =
                        gain * gr_complex(within[node], within[spare + node]);
                    const cvec factor{ splat(here.real()), splat(here.imag()) };
                    for (int i = 0; i < count; i += lanes) {
                        const cvec before = load(sum + i, width);
                        store(add_product(before, load(across + i, spare), factor),
                              sum + i,
                              width);
                    }
                }
            }
        }
    }
}

} // namespace gr::otfs::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::otfs::dsp {

HWY_EXPORT(sum_paths);

double fastest_turn(const paths& channel, double sample_rate)
{
    double fastest = 0;
    for (const double doppler : channel.dopplers()) {
        fastest = std::max(fastest, std::abs(doppler));
    }
    return fastest / sample_rate;
}

void tap_curves::choose_nodes(double turns, int length)
{
    // Through R nodes, a phasor that turns by an angle a errs by at most 2 (a / 4)^R /
    // R!.
    const double quarter_angle = GR_M_PI / 2 * turns;
    int count = 1;
    for (double error = 2 * quarter_angle; error > 1e-5 && count < length;) {
        error *= quarter_angle / ++count;
    }
    if (count == order() && length == d_basis.lanes()) {
        return;
    }

    d_times.resize(count);
    d_basis.shape(count, 1, length);
    d_basis.fill(0);
    std::vector<double> weights(count); // of the barycentric formula
    for (int node = 0; node < count; node++) {
        const double angle = GR_M_PI * (node + 0.5) / count;
        d_times[node] = count == length ? node : (length - 1) * (1 - std::cos(angle)) / 2;
        weights[node] = node % 2 == 0 ? std::sin(angle) : -std::sin(angle);
    }
    std::vector<double> terms(count);
    for (int time = 0; time < length; time++) {
        double sum = 0;
        for (int node = 0; node < count; node++) {
            const double apart = time - d_times[node];
            terms[node] = weights[node] / (apart == 0 ? 1e-30 : apart);
            sum += terms[node];
        }
        for (int node = 0; node < count; node++) {
            const double share = terms[node] / sum;
            d_basis.at(node)[time] =
                std::abs(share) < 1e-15 ? 0 : static_cast<float>(share);
        }
    }
}

void tap_curves::compute(const paths& channel, double sample_rate, const span& times)
{
    d_taps.assign(channel, sample_rate);
    choose_nodes(fastest_turn(channel, sample_rate) * (times.length - 1), times.length);
    const size_t rows = first_node(channel.pairs(), 0);
    check_memory(2.0 * static_cast<double>(rows) * padded(times.stretches));
    d_nodes.shape(rows, 2, times.stretches);
    d_nodes.fill(0);
    d_phasors.shape(2, 2, std::max(times.stretches, order()));
    d_phasors.fill(0);
    HWY_DYNAMIC_DISPATCH(sum_paths)
    (channel, d_taps, sample_rate, times, d_times, d_phasors, d_nodes);
}

} // namespace gr::otfs::dsp
#endif
