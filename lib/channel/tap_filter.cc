// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/tap_filter.h"
#include "simd/rows.h"
#include "simd/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "channel/tap_filter.cc"
#include <hwy/foreach_target.h>

#include "simd/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::otfs::dsp::HWY_NAMESPACE {

//! Samples \p first to \p first + \p count of one stretch, two vectors at a time.
void filter_stretch(const tap_curves& curves,
                    const planes& in,
                    int now,
                    int stretch,
                    int first,
                    int count,
                    int rx,
                    planes& out)
{
    const int order = curves.order();
    const int node_width = curves.node_width();
    const int basis_width = curves.basis().width();
    const std::vector<int>& delays = curves.taps().delays();
    // From a whole pair of vectors, so that the basis is never read past its end.
    for (int i = first - first % (2 * lanes); i < first + count; i += 2 * lanes) {
        cvec early{ zero(), zero() };
        cvec late = early;
        for (int tx = 0; tx < in.rows(); tx++) {
            const float* node = curves.nodes(rx * in.rows() + tx, 0) + stretch;
            for (const int delay : delays) {
                cvec early_gain{ zero(), zero() };
                cvec late_gain = early_gain;
                const float* basis = curves.basis().at(0) + i;
                for (int r = 0; r < order;
                     r++, node += 2L * node_width, basis += basis_width) {
                    const cvec value{ splat(node[0]), splat(node[node_width]) };
                    early_gain = add_product(early_gain, value, load(basis));
                    late_gain = add_product(late_gain, value, load(basis + lanes));
                }
                const float* sent = in.at(tx) + now + (i - first) - delay;
                early = add_product(early, early_gain, load(sent, in.width()));
                late = add_product(late, late_gain, load(sent + lanes, in.width()));
            }
        }
        store(early, out.at(0) + i, out.width());
        store(late, out.at(0) + i + lanes, out.width());
    }
}

} // namespace gr::otfs::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::otfs::dsp {

HWY_EXPORT(filter_stretch);

int tap_filter::tune(const paths& channel,
                     double sample_rate,
                     double start,
                     uint64_t count)
{
    // A quarter turn in a stretch takes about seven nodes.
    int length = 256;
    while (length > 2 * widest_vector &&
           fastest_turn(channel, sample_rate) * length > 0.26) {
        length /= 2;
    }
    const int covered = static_cast<int>(std::min<uint64_t>(count, longest_run));
    d_curves.compute(
        channel, sample_rate, { start, length, (covered + length - 1) / length, length });
    d_sum.shape(1, 2, length);
    return covered;
}

void tap_filter::run(
    const planes& in, int now, int from, int count, int rx, gr_complex* out)
{
    const int length = d_sum.lanes();
    for (int done = 0; done < count;) {
        const int first = (from + done) % length;
        const int size = std::min(count - done, length - first);
        HWY_DYNAMIC_DISPATCH(filter_stretch)
        (d_curves, in, now + done, (from + done) / length, first, size, rx, d_sum);
        merge(d_sum.at(0) + first, d_sum.width(), out + done, size);
        done += size;
    }
}

} // namespace gr::otfs::dsp
#endif
