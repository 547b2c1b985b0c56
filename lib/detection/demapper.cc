// SPDX-License-Identifier: GPL-3.0-or-later
#include "detection/demapper.h"
#include "simd/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/demapper.cc"
#include <hwy/foreach_target.h>

#include "detection/denoiser-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::otfs::dsp::HWY_NAMESPACE {

HWY_INLINE vec likeliest(const weight_table& logs, int bits)
{
    vec top = logs[0];
    vec label = zero();
    for (int i = 1; i < 1 << bits; i++) {
        label = hn::IfThenElse(logs[i] > top, splat(static_cast<float>(i)), label);
        top = hn::Max(top, logs[i]);
    }
    return label;
}

/*
 * Writes the LLRs from the log weights of all labels, which it overwrites. The two halves
 * of the table are the two values of the highest bit, and their sum is the table of the
 * others.
 */
HWY_INLINE void write_llr(weight_table& logs,
                          int bits,
                          const float* priors,
                          vec trust,
                          float* llr,
                          ptrdiff_t width)
{
    int half = 1 << (bits - 1);
    vec top = logs[0];
    weight_table weights;
    for (int i = 1; bits > 1 && i < 2 * half; i++) {
        top = hn::Max(top, logs[i]);
    }
    for (int i = 0; bits > 1 && i < 2 * half; i++) {
        weights[i] = weight_of(logs[i] - top);
    }
    for (int bit = 0; bit < bits; bit++, half /= 2) {
        vec ratio = logs[1] - logs[0];
        if (bits > 1) {
            vec sum_0 = zero();
            vec sum_1 = zero();
            vec top_0 = logs[0];
            vec top_1 = logs[half];
            for (int i = 0; i < half; i++) {
                sum_0 = sum_0 + weights[i];
                sum_1 = sum_1 + weights[half + i];
                top_0 = hn::Max(top_0, logs[i]);
                top_1 = hn::Max(top_1, logs[half + i]);
                weights[i] = weights[i] + weights[half + i];
                logs[i] = hn::Max(logs[i], logs[half + i]);
            }
            // Where the weights have run out of range, the largest of each side will do.
            const vec max_log = top_1 - top_0;
            ratio = hn::IfThenElse(
                hn::Abs(max_log) > splat(20), max_log, hn::Log(floats, sum_1 / sum_0));
        }
        store(trust * (priors != nullptr ? ratio - load(priors + bit * width) : ratio),
              llr + bit * width);
    }
}

void demap_rows(const alphabet& symbols,
                const information_rows& beliefs,
                const planes* priors,
                float trust,
                planes* labels,
                planes* llr)
{
    const int width = beliefs.width();
    const label_parts parts(symbols);
    weight_table logs;
    for (int row = 0; row < beliefs.rows(); row++) {
        for (int i = 0; i < beliefs.lanes(); i += lanes) {
            const cvec information = load(beliefs.information(row) + i, width);
            const vec precision = load(beliefs.precision(row) + i);
            vec label = zero();
            for (int part = 0; part < parts.count; part++) {
                const float* own =
                    priors != nullptr ? priors->at(row, part * parts.bits) + i : nullptr;
                parts.weigh(part, information, precision, own, width, logs);
                if (labels != nullptr) {
                    label = hn::MulAdd(label,
                                       splat(static_cast<float>(1 << parts.bits)),
                                       likeliest(logs, parts.bits));
                }
                if (llr != nullptr) {
                    write_llr(logs,
                              parts.bits,
                              own,
                              splat(trust),
                              llr->at(row, part * parts.bits) + i,
                              width);
                }
            }
            if (labels != nullptr) {
                store(label, labels->at(row) + i);
            }
        }
    }
}

struct denoise_kernel {
    const information_rows* beliefs;
    const planes* priors;
    moment_rows& posterior;

    template <class Denoiser>
    float operator()(const Denoiser& denoiser) const
    {
        const int count = posterior.lanes();
        const int width = posterior.width();
        vec moved = zero();
        vec widest = zero();
        for (int row = 0; row < posterior.rows(); row++) {
            for (int i = 0; i < count; i += lanes) {
                const bool observed = beliefs != nullptr;
                const moments now =
                    denoiser(observed ? load(beliefs->information(row) + i, width)
                                      : cvec{ zero(), zero() },
                             observed ? load(beliefs->precision(row) + i) : zero(),
                             priors != nullptr ? priors->at(row) + i : nullptr);
                const vec change = norm(now.mean - load(posterior.mean(row) + i, width));
                moved = hn::Max(moved, first_lanes(count - i, change));
                widest = hn::Max(widest, first_lanes(count - i, now.variance));
                store(now.mean, posterior.mean(row) + i, width);
                store(now.variance, posterior.variance(row) + i);
            }
        }
        return std::min(std::sqrt(largest(moved)), largest(widest));
    }
};

float denoise_rows(const alphabet& symbols,
                   const information_rows* beliefs,
                   const planes* priors,
                   moment_rows& posterior)
{
    return with_denoiser(symbols, priors, denoise_kernel{ beliefs, priors, posterior });
}

//! A symbol counts by its precision, so one in a fade or in a pilot's place does not.
belief_fit fit_rows(const alphabet& symbols,
                    const information_rows& beliefs,
                    const moment_rows& posterior)
{
    // Half of a belief's variance is on the axis that real symbols do not use.
    const bool real = symbols.kind == alphabet::shape::binary;
    const float share = real ? 0.5F : 1;
    const int width = beliefs.width();
    vec errors = zero();
    vec energies = zero();
    vec precisions = zero();
    vec squares = zero();
    for (int row = 0; row < beliefs.rows(); row++) {
        for (int i = 0; i < beliefs.lanes(); i += lanes) {
            const int count = beliefs.lanes() - i;
            cvec information = load(beliefs.information(row) + i, width);
            information.im = real ? zero() : information.im;
            const vec precision = first_lanes(count, load(beliefs.precision(row) + i));
            const vec error =
                norm(information - load(posterior.mean(row) + i, width) * precision) +
                precision * precision * load(posterior.variance(row) + i);
            errors = errors + first_lanes(count, error);
            energies = energies + first_lanes(count, norm(information));
            precisions = precisions + precision;
            squares = hn::MulAdd(precision, precision, squares);
        }
    }
    const float claimed = share * total(precisions);
    const float weight = total(squares);
    if (!(weight > 1e-20F && total(energies) < 1e37F)) {
        return { 1, 1, 1 };
    }
    return { total(errors) / claimed,
             std::sqrt(std::max(total(energies) - claimed, 0.0F) / weight),
             std::sqrt(total(errors) / weight) };
}

} // namespace gr::otfs::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::otfs::dsp {

HWY_EXPORT(demap_rows);
HWY_EXPORT(denoise_rows);
HWY_EXPORT(fit_rows);

void demap(const alphabet& symbols,
           const information_rows& beliefs,
           const planes* priors,
           float trust,
           planes* labels,
           planes* llr)
{
    if (labels != nullptr) {
        labels->shape(beliefs.rows(), 1, beliefs.lanes());
    }
    if (llr != nullptr) {
        llr->shape(beliefs.rows(), symbols.bits, beliefs.lanes());
    }
    HWY_DYNAMIC_DISPATCH(demap_rows)(symbols, beliefs, priors, trust, labels, llr);
}

float denoise(const alphabet& symbols,
              const information_rows* beliefs,
              const planes* priors,
              moment_rows& posterior)
{
    return HWY_DYNAMIC_DISPATCH(denoise_rows)(symbols, beliefs, priors, posterior);
}

belief_fit fit_of(const alphabet& symbols,
                  const information_rows& beliefs,
                  const moment_rows& posterior)
{
    return HWY_DYNAMIC_DISPATCH(fit_rows)(symbols, beliefs, posterior);
}

} // namespace gr::otfs::dsp
#endif
