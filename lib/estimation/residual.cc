// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/residual.h"
#include "simd/rows.h"
#include "simd/targets.h"
#include "values/span.h"

#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "estimation/residual.cc"
#include <hwy/foreach_target.h>

#include "simd/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::otfs::dsp::HWY_NAMESPACE {

using sample_layout = residual::sample_layout;
constexpr int nodes_at_once = 4;

/*
 * Calls visit(sample, basis, sent) for each sample that one tap carries data to, on one
 * vector of blocks. The basis is that of Count nodes from the given one on.
 */
template <int Count, class Visit>
HWY_INLINE void for_each_echo(const sample_layout& layout,
                              const tap_curves& taps,
                              int node,
                              int delay,
                              const float* sent,
                              int width,
                              const Visit& visit)
{
    const float* basis = taps.basis().at(node);
    const ptrdiff_t basis_width = taps.basis().width();
    const int end = std::min(layout.samples(), layout.data_bins + delay);
    for (int sample = std::max(0, delay - layout.prefix); sample < end; sample++) {
        const ptrdiff_t source = sample - delay + (sample < delay ? layout.data_bins : 0);
        std::array<float, Count> weights;
        for (int r = 0; r < Count; r++) {
            weights[r] =
                basis[r * basis_width + (layout.frozen ? 0 : layout.first + sample)];
        }
        visit(sample, weights, load(sent + source * 2 * width, width));
    }
}

template <int Count>
struct add_echo {
    // NOLINTNEXTLINE(modernize-avoid-c-arrays): std::array drops the alignment
    cvec values[Count];
    float* expected;
    int width;

    HWY_INLINE void operator()(ptrdiff_t sample,
                               const std::array<float, Count>& basis,
                               const cvec& sent) const
    {
        cvec gain = values[0] * splat(basis[0]);
        for (int r = 1; r < Count; r++) {
            gain = add_product(gain, values[r], splat(basis[r]));
        }
        float* sum = expected + sample * 2 * width;
        store(add_product(load(sum, width), gain, sent), sum, width);
    }
};

template <int Count>
struct sum_echo {
    cvec* HWY_RESTRICT sums;
    const float* errors;
    int width;

    HWY_INLINE void operator()(ptrdiff_t sample,
                               const std::array<float, Count>& basis,
                               const cvec& sent) const
    {
        const cvec product = add_conj_product(
            { zero(), zero() }, sent, load(errors + sample * 2 * width, width));
        for (int r = 0; r < Count; r++) {
            sums[r] = add_product(sums[r], product, splat(basis[r]));
        }
    }
};

//! One vector of blocks of one tap, forward into the samples or back into the nodes.
struct tap_pass {
    const sample_layout& layout;
    const tap_curves& taps;
    const planes& sent;
    int pair;
    int tap;
    int block;

    template <int Count>
    HWY_INLINE void predict(int node, planes& expected) const
    {
        const int samples = layout.samples();
        add_echo<Count> add{ {},
                             expected.at(pair / layout.tx_antennas * samples) + block,
                             expected.width() };
        for (ptrdiff_t r = 0; r < Count; r++) {
            add.values[r] =
                load(taps.nodes(pair, tap) + (node + r) * 2 * taps.node_width() + block,
                     taps.node_width());
        }
        for_each_echo<Count>(layout, taps, node, tap, source(), sent.width(), add);
    }

    template <int Count>
    HWY_INLINE void
    correlate(int node, const planes& errors, float weight, planes& nodes) const
    {
        const int samples = layout.samples();
        cvec sums[Count]; // NOLINT(modernize-avoid-c-arrays)
        for (cvec& sum : sums) {
            sum = { zero(), zero() };
        }
        for_each_echo<Count>(
            layout,
            taps,
            node,
            tap,
            source(),
            sent.width(),
            sum_echo<Count>{ sums,
                             errors.at(pair / layout.tx_antennas * samples) + block,
                             errors.width() });
        const size_t first = (pair * taps.delays().size() + tap) * taps.order() + node;
        for (int r = 0; r < Count; r++) {
            store(sums[r] * splat(weight), nodes.at(first + r) + block, nodes.width());
        }
    }

    const float* source() const
    {
        return sent.at(pair % layout.tx_antennas * layout.data_bins) + block;
    }
};

void subtract_expected(const sample_layout& layout,
                       const planes& received,
                       const planes& sent,
                       const tap_curves& taps,
                       planes& expected,
                       planes& errors)
{
    expected.fill(0);
    for (int block = 0; block < sent.lanes(); block += lanes) {
        for (int pair = 0; pair < taps.pairs(); pair++) {
            for (const int tap : taps.delays()) {
                const tap_pass pass{ layout, taps, sent, pair, tap, block };
                for (int node = 0; node < taps.order();) {
                    const int left = taps.order() - node;
                    if (left >= nodes_at_once) {
                        pass.predict<nodes_at_once>(node, expected);
                    } else if (left == 3) {
                        pass.predict<3>(node, expected);
                    } else {
                        pass.predict<1>(node, expected);
                    }
                    node += left >= 3 ? nodes_at_once : 1;
                }
            }
        }
    }
    const int samples = layout.samples();
    const int width = errors.width();
    for (int row = 0; row < errors.rows(); row++) {
        const float* own =
            received.at(row / samples * layout.seen_bins + layout.first + row % samples);
        for (int i = 0; i < errors.lanes(); i += lanes) {
            store(load(own + i, width) - load(expected.at(row) + i, width),
                  errors.at(row) + i,
                  width);
        }
    }
}

void correlate_errors(const sample_layout& layout,
                      const planes& errors,
                      const planes& sent,
                      const tap_curves& taps,
                      span<const float> weights,
                      planes& nodes)
{
    for (int block = 0; block < sent.lanes(); block += lanes) {
        for (int pair = 0; pair < taps.pairs(); pair++) {
            const float weight = weights[pair / layout.tx_antennas];
            for (const int tap : taps.delays()) {
                const tap_pass pass{ layout, taps, sent, pair, tap, block };
                for (int node = 0; node < taps.order();) {
                    const int left = taps.order() - node;
                    if (left >= nodes_at_once) {
                        pass.correlate<nodes_at_once>(node, errors, weight, nodes);
                    } else if (left == 3) {
                        pass.correlate<3>(node, errors, weight, nodes);
                    } else {
                        pass.correlate<1>(node, errors, weight, nodes);
                    }
                    node += left >= 3 ? nodes_at_once : 1;
                }
            }
        }
    }
}

} // namespace gr::otfs::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::otfs::dsp {

HWY_EXPORT(subtract_expected);
HWY_EXPORT(correlate_errors);

residual::residual(const frame_format& format)
    : d_layout{ format.first_data_bin(),
                format.frame().seen_delay_bins(),
                format.data_bins(),
                format.tx_antennas(),
                format.embeds_pilots() ? 0 : format.frame().guard_len(),
                format.frame().pulse() == pulse_type::ideal }
{
}

void residual::compute(const planes& received, const planes& sent, const tap_curves& taps)
{
    const size_t rows =
        static_cast<size_t>(received.rows() / d_layout.seen_bins) * d_layout.samples();
    d_expected.shape(rows, 2, received.lanes());
    d_errors.shape(rows, 2, received.lanes());
    HWY_DYNAMIC_DISPATCH(subtract_expected)
    (d_layout, received, sent, taps, d_expected, d_errors);
}

void residual::follow_phase(planes& received)
{
    const int samples = d_layout.samples();
    for (int rx = 0; rx * samples < d_errors.rows(); rx++) {
        d_phase_noise.remove({ d_expected.at(rx * samples),
                               d_errors.at(rx * samples),
                               received.at(rx * d_layout.seen_bins + d_layout.first),
                               samples,
                               received.lanes() },
                             power(rx));
    }
}

double residual::power(int rx) const
{
    const int samples = d_layout.samples();
    double sum = 0;
    for (int row = rx * samples; row < (rx + 1) * samples; row++) {
        sum += energy(d_errors.at(row), d_errors.width(), d_errors.lanes());
    }
    return sum / samples / d_errors.lanes();
}

void residual::correlate(const planes& sent,
                         const tap_curves& taps,
                         span<const float> weights,
                         planes& nodes) const
{
    nodes.shape(taps.pairs() * taps.delays().size() * taps.order(), 2, sent.lanes());
    HWY_DYNAMIC_DISPATCH(correlate_errors)
    (d_layout, d_errors, sent, taps, weights, nodes);
}

} // namespace gr::otfs::dsp
#endif
