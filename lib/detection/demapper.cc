// SPDX-License-Identifier: GPL-3.0-or-later
#include "detection/demapper.h"
#include "simd/targets.h"
#include <gnuradio/otfs/limits.h>

#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/demapper.cc"
#include <hwy/foreach_target.h>

#include "detection/denoiser-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::otfs::dsp::HWY_NAMESPACE {

using weight_table = std::array<vec, limits::constellation_points>;

/*
 * From the log weights of all labels of so many bits: returns the likeliest label, and
 * writes the LLRs unless \p llr is null.
 */
HWY_INLINE vec decide(const weight_table& logs, int bits, float* llr, ptrdiff_t width)
{
    const unsigned count = 1U << static_cast<unsigned>(bits);
    vec top = logs[0];
    vec label = zero();
    for (unsigned i = 1; i < count; i++) {
        label = hn::IfThenElse(logs[i] > top, splat(static_cast<float>(i)), label);
        top = hn::Max(top, logs[i]);
    }
    if (llr == nullptr) {
        return label;
    }
    if (bits == 1) {
        store(logs[1] - logs[0], llr);
        return label;
    }
    weight_table weights;
    for (unsigned i = 0; i < count; i++) {
        weights[i] = weight_of(logs[i] - top);
    }
    for (unsigned mask = count / 2; mask != 0; mask /= 2, llr += width) {
        std::array<vec, 2> sums{ zero(), zero() };
        std::array<vec, 2> tops{ logs[0], logs[mask] };
        for (unsigned i = 0; i < count; i++) {
            const size_t bit = (i & mask) == 0 ? 0 : 1;
            sums[bit] = sums[bit] + weights[i];
            tops[bit] = hn::Max(tops[bit], logs[i]);
        }
        // Where the weights have run out of range, the largest of each side will do.
        const vec rough = tops[1] - tops[0];
        const vec exact = hn::Log(floats, sums[1] / sums[0]);
        store(hn::IfThenElse(hn::Abs(rough) > splat(20), rough, exact), llr);
    }
    return label;
}

HWY_INLINE vec decide_axis(
    const alphabet& symbols, vec pull, vec precision, int bits, float* llr, int width)
{
    weight_table logs;
    logs[0] = log_weight(symbols.levels[0], pull, precision);
    for (size_t i = 1; i < symbols.levels.size(); i++) {
        logs[i] = log_weight(symbols.levels[i], pull, precision);
    }
    return decide(logs, bits, llr, width);
}

void demap_row(const alphabet& symbols, const float* beliefs, bool with_llr, planes& out)
{
    const int width = out.width();
    const int half = symbols.bits / 2;
    for (int i = 0; i < out.lanes(); i += lanes) {
        const cvec pull = load(beliefs + i, width);
        const vec precision = load(beliefs + 2L * width + i);
        float* llr = with_llr ? out.at(1) + i : nullptr;
        vec label;
        if (symbols.kind == alphabet::shape::general) {
            weight_table logs;
            logs[0] = log_weight(symbols.points[0], pull, precision);
            for (size_t point = 1; point < symbols.points.size(); point++) {
                logs[point] = log_weight(symbols.points[point], pull, precision);
            }
            label = decide(logs, symbols.bits, llr, width);
        } else if (symbols.kind == alphabet::shape::binary) {
            label = decide_axis(symbols, pull.re, zero(), 1, llr, width);
        } else {
            float* lower = with_llr ? out.at(1 + half) + i : nullptr;
            label =
                hn::MulAdd(decide_axis(symbols, pull.im, precision, half, llr, width),
                           splat(static_cast<float>(symbols.levels.size())),
                           decide_axis(symbols, pull.re, precision, half, lower, width));
        }
        store(label, out.at(0) + i);
    }
}

} // namespace gr::otfs::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::otfs::dsp {

HWY_EXPORT(demap_row);

void demap(const alphabet& symbols, const float* beliefs, bool with_llr, planes& out)
{
    HWY_DYNAMIC_DISPATCH(demap_row)(symbols, beliefs, with_llr, out);
}

} // namespace gr::otfs::dsp
#endif
