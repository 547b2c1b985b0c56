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

//! Makes phasors of a split row whose real part holds turns.
void make_phasors(planes& row)
{
    for (int i = 0; i < row.lanes(); i += lanes) {
        store(turn(first_lanes(row.lanes() - i, load(row.at(0) + i))),
              row.at(0) + i,
              row.width());
    }
}

HWY_INLINE float fraction(double turns)
{
    return static_cast<float>(turns - std::rint(turns));
}

/*
 * A path's phase has three parts: from its delay, from the node's place in a stretch, and
 * from the stretch. Paths in a row with one Doppler share the last two.
 */
void sum_paths(const paths& channel,
               const tap_index& taps,
               double sample_rate,
               const tap_curves::span& times,
               const std::vector<double>& node_times,
               tap_curves::phasor_rows& phasors,
               planes& nodes)
{
    const int order = static_cast<int>(node_times.size());
    const int count = times.stretches;
    const int width = nodes.width();
    const std::vector<double>& dopplers = channel.dopplers();
    for (int path = 0; path < channel.size(); path++) {
        const double time = times.start / sample_rate - channel.delays()[path];
        phasors.by_path.at(0)[path] = fraction(dopplers[path] * time);
    }
    make_phasors(phasors.by_path);

    float* across = phasors.by_stretch.at(0);
    for (int path = 0; path < channel.size(); path++) {
        if (path == 0 || dopplers[path] != dopplers[path - 1]) {
            const double rate = dopplers[path] / sample_rate;
            for (int stretch = 0; stretch < count; stretch++) {
                across[stretch] = fraction(rate * times.step * stretch);
            }
            for (int node = 0; node < order; node++) {
                phasors.by_node.at(0)[node] = fraction(rate * node_times[node]);
            }
            make_phasors(phasors.by_stretch);
            make_phasors(phasors.by_node);
        }
        const delay_taps& kernel = taps.of(path);
        for (int pair = 0; pair < channel.pairs(); pair++) {
            const gr_complex gain =
                channel.gain(pair, path) * phasors.by_path.get(0, path);
            for (int tap = 0; tap < kernel.size; tap++) {
                const size_t row =
                    size_t{ 1 } * pair * taps.size() + taps.find(kernel.first + tap);
                float* sum = nodes.at(row * order);
                for (int node = 0; node < order; node++, sum += 2L * width) {
                    const cvec factor =
                        splat(gain * kernel.weights[tap] * phasors.by_node.get(0, node));
                    for (int i = 0; i < count; i += lanes) {
                        const cvec before = load(sum + i, width);
                        store(add_product(before, load(across + i, width), factor),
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

void tap_curves::choose_nodes(double turns, int length, double tolerance)
{
    // Through R nodes, a phasor that turns by an angle a errs by at most
    // 2 (a / 4)^R / R!.
    const double quarter_angle = GR_M_PI / 2 * turns;
    int count = 1;
    for (double error = 2 * quarter_angle; error > tolerance && count < length;) {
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

void tap_curves::shape(const std::vector<int>& delays,
                       int pairs,
                       const span& times,
                       double turns,
                       double tolerance)
{
    d_delays = delays;
    d_pairs = pairs;
    choose_nodes(turns * (times.length - 1), times.length, tolerance);
    const size_t rows = first_node(pairs, 0);
    check_memory(2.0 * static_cast<double>(rows) * padded(times.stretches));
    d_nodes.shape(rows, 2, times.stretches);
}

void tap_curves::compute(const paths& channel, double sample_rate, const span& times)
{
    d_taps.assign(channel, sample_rate);
    shape(d_taps.delays(),
          channel.pairs(),
          times,
          fastest_turn(channel, sample_rate),
          1e-5);
    d_nodes.fill(0);
    d_phasors.by_path.shape(1, 2, channel.size());
    d_phasors.by_node.shape(1, 2, order());
    d_phasors.by_stretch.shape(1, 2, times.stretches);
    HWY_DYNAMIC_DISPATCH(sum_paths)
    (channel, d_taps, sample_rate, times, d_times, d_phasors, d_nodes);
}

} // namespace gr::otfs::dsp
#endif
