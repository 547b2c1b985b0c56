// SPDX-License-Identifier: GPL-3.0-or-later
#include "detection/band_solver.h"
#include "simd/targets.h"
#include "values/checks.h"

#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/band_solver.cc"
#include <hwy/foreach_target.h>

#include "simd/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::otfs::dsp::HWY_NAMESPACE {

using system = band_solver::system;

HWY_INLINE cvec* vectors(planes& store) { return reinterpret_cast<cvec*>(store.at(0)); }

//! Entries of a column: the diagonal, those below it, and the right-hand side.
HWY_INLINE ptrdiff_t column_size(const band_plan& plan) { return plan.bandwidth + 2; }

HWY_INLINE cvec* gram_of(system& s, int block)
{
    const auto unknowns = static_cast<ptrdiff_t>(s.plan->unknowns.size());
    return vectors(s.gram) + block / lanes * unknowns * column_size(*s.plan);
}

HWY_NOINLINE vec load_cyclic(const float* row, int first, int blocks)
{
    std::array<float, lanes> values;
    int block = (first + 2 * blocks) % blocks;
    for (float& value : values) {
        value = row[block];
        block = block + 1 == blocks ? 0 : block + 1;
    }
    return load(values.data());
}

//! The vector of blocks from \p block + \p later on, where block N is block 0.
HWY_INLINE vec load_later(const float* row, int block, int later, int blocks)
{
    const int first = block + later;
    const bool inside = later == 0 || (first >= 0 && first + lanes <= blocks);
    return inside ? load(row + first) : load_cyclic(row, first, blocks);
}

HWY_INLINE cvec load_later(const float* row, int width, int block, int later, int blocks)
{
    return { load_later(row, block, later, blocks),
             load_later(row + width, block, later, blocks) };
}

void form_gram(system& s,
               const block_taps& taps,
               const window_filter& window,
               const planes& samples)
{
    const band_plan& plan = *s.plan;
    const ptrdiff_t step = column_size(plan);
    const int blocks = s.blocks;
    cvec* HWY_RESTRICT gains = vectors(s.column);
    int* HWY_RESTRICT unknowns = s.unknowns.data();
    for (int block = 0; block < blocks; block += lanes) {
        cvec* HWY_RESTRICT gram = gram_of(s, block);
        std::fill_n(gram, plan.unknowns.size() * step, cvec{ zero(), zero() });
        const band_plan::term* term = plan.terms.data();
        for (const band_plan::equation& equation : plan.equations) {
            const int later = equation.sample.later;
            int count = 0;
            for (; term != plan.terms.data() + equation.end; term++) {
                const float* row = taps.gains(term->pair, term->tap, term->source);
                cvec gain = load_later(row, taps.width(), block, later, blocks);
                if (term->window_tap >= 0) {
                    const float* weights = window.gains.at(term->window_tap);
                    const int sent = plan.unknowns[term->unknown].later;
                    gain = gain *
                           load_later(weights, window.gains.width(), block, sent, blocks);
                }
                if (count > 0 && unknowns[count - 1] == term->unknown) {
                    gain = gain + gains[--count];
                }
                unknowns[count] = term->unknown;
                gains[count++] = gain;
            }
            const cvec sample = load_later(
                samples.at(equation.sample.row), samples.width(), block, later, blocks);
            for (int a = 0; a < count; a++) {
                const cvec gain = gains[a];
                cvec* column = gram + unknowns[a] * step;
                column[0].re = column[0].re + norm(gain);
                column[step - 1] = add_conj_product(column[step - 1], gain, sample);
                column -= unknowns[a];
                for (int b = a + 1; b < count; b++) {
                    column[unknowns[b]] =
                        add_conj_product(column[unknowns[b]], gains[b], gain);
                }
            }
        }
    }
}

void keep_real_part(system& s, bool mirrored)
{
    const ptrdiff_t entries =
        static_cast<ptrdiff_t>(s.plan->unknowns.size()) * column_size(*s.plan);
    for (int block = 0; block < s.blocks; block++) {
        const int twin = mirrored ? (s.blocks - block) % s.blocks : block;
        if (twin < block) {
            break;
        }
        float* a = reinterpret_cast<float*>(gram_of(s, block)) + block % lanes;
        float* b = reinterpret_cast<float*>(gram_of(s, twin)) + twin % lanes;
        for (ptrdiff_t re = 0; re < entries * 2 * lanes; re += 2L * lanes) {
            const float imaginary = (a[re + lanes] - b[re + lanes]) / 2;
            a[re] = b[re] = (a[re] + b[re]) / 2;
            a[re + lanes] = imaginary;
            b[re + lanes] = -imaginary;
        }
    }
}

//! Fill-in decays along the band, and some processors are very slow on denormals.
HWY_INLINE cvec flushed(const cvec& value)
{
    const vec tiny = splat(1e-12F);
    return { hn::IfThenZeroElse(hn::Abs(value.re) < tiny, value.re),
             hn::IfThenZeroElse(hn::Abs(value.im) < tiny, value.im) };
}

/*
 * Leaves 1 / D on the diagonal, L below it, and D^-1 L^-1 of the right-hand side. Until
 * then the diagonal's imaginary part holds the least that its pivot can truly be.
 */
HWY_INLINE void factorise(cvec* HWY_RESTRICT column, int unknowns, int bandwidth)
{
    const ptrdiff_t step = bandwidth + 2;
    for (int u = 0; u < unknowns; u++, column += step) {
        const int below = std::min(bandwidth, unknowns - 1 - u);
        const vec inverse = splat(1) / hn::Max(column[0].re, column[0].im);
        const cvec right = column[step - 1];
        column[0].re = inverse;
        column[step - 1] = right * inverse;
        for (int k = 1; k <= below; k++) {
            const cvec own = column[k];
            const cvec factor = flushed(own * inverse);
            cvec* next = column + k * step;
            next[0].re = hn::NegMulAdd(
                factor.im, own.im, hn::NegMulAdd(factor.re, own.re, next[0].re));
            next[step - 1] = sub_product(next[step - 1], factor, right);
            for (int i = k + 1; i <= below; i++) {
                next[i - k] = sub_conj_product(next[i - k], factor, column[i]);
            }
            column[k] = factor;
        }
    }
}

/*
 * From the last column back, replaces the factors by the band of the inverse Z, and the
 * right-hand side by the solution: Z[i][u] = -sum over k of Z[i][k] L[k][u].
 */
HWY_INLINE void
invert(cvec* HWY_RESTRICT columns, int unknowns, int bandwidth, cvec* HWY_RESTRICT sums)
{
    const ptrdiff_t step = bandwidth + 2;
    for (int u = unknowns - 1; u >= 0; u--) {
        cvec* column = columns + u * step;
        const int below = std::min(bandwidth, unknowns - 1 - u);
        cvec solution = column[step - 1];
        // Upwards, so that each sum is set before it is added to.
        for (int k = below; k >= 1; k--) {
            const cvec factor = column[k];
            const cvec* next = column + k * step;
            solution = sub_conj_product(solution, factor, next[step - 1]);
            cvec straight = factor * next[0].re;
            cvec crossed{ zero(), zero() };
            for (int i = k + 1; i <= below; i++) {
                const cvec entry = next[i - k];
                const cvec other = column[i];
                sums[i] = add_product(sums[i], entry, factor);
                straight = add_product(straight, other, entry.re);
                crossed = add_product(crossed, other, entry.im);
            }
            sums[k] = { straight.re + crossed.im, straight.im - crossed.re };
        }
        cvec diagonal{ column[0].re, zero() };
        for (int k = 1; k <= below; k++) {
            diagonal = { hn::MulAdd(column[k].re, sums[k].re, diagonal.re),
                         hn::MulAdd(column[k].im, sums[k].im, diagonal.im) };
            column[k] = { hn::Neg(sums[k].re), hn::Neg(sums[k].im) };
        }
        column[0].re = diagonal.re + diagonal.im;
        column[step - 1] = solution;
    }
}

void solve_bands(system& s, const planes& prior, float noise_var, planes& posterior)
{
    const band_plan& plan = *s.plan;
    const ptrdiff_t step = column_size(plan);
    const int unknowns = static_cast<int>(plan.unknowns.size());
    cvec* factors = vectors(s.factors);
    for (int block = 0; block < s.blocks; block += lanes) {
        std::copy_n(gram_of(s, block), unknowns * step, factors);
        for (int u = 0; u < unknowns; u++) {
            const auto [row, later] = plan.unknowns[u];
            const vec weight =
                splat(noise_var) / load_later(prior.at(row, 2), block, later, s.blocks);
            const cvec mean =
                load_later(prior.at(row), prior.width(), block, later, s.blocks);
            cvec* column = factors + u * step;
            column[0] = { column[0].re + weight, weight };
            column[step - 1] = add_product(column[step - 1], mean, weight);
        }
        factorise(factors, unknowns, plan.bandwidth);
        invert(factors, unknowns, plan.bandwidth, vectors(s.column));
        for (int u = 0; u < unknowns; u++) {
            const auto [row, later] = plan.unknowns[u];
            if (later == 0) {
                store(factors[u * step + step - 1],
                      posterior.at(row) + block,
                      posterior.width());
                store(factors[u * step].re * splat(noise_var),
                      posterior.at(row, 2) + block);
            }
        }
    }
}

} // namespace gr::otfs::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::otfs::dsp {

HWY_EXPORT(form_gram);
HWY_EXPORT(keep_real_part);
HWY_EXPORT(solve_bands);

void band_solver::load(const band_plan& plan,
                       const block_taps& taps,
                       const window_filter& window,
                       const planes& samples)
{
    const size_t column = plan.bandwidth + 2;
    const size_t entries = plan.unknowns.size() * column;
    check_memory(2.0 * static_cast<double>(entries) * (samples.width() + widest_vector));
    d_system.plan = &plan;
    d_system.blocks = samples.lanes();
    d_system.gram.shape(entries, 2, samples.lanes());
    d_system.factors.shape(entries, 2, widest_vector);
    d_system.column.shape(column, 2, widest_vector);
    d_system.unknowns.resize(column);
    HWY_DYNAMIC_DISPATCH(form_gram)(d_system, taps, window, samples);
}

void band_solver::make_real(waveform_type waveform)
{
    HWY_DYNAMIC_DISPATCH(keep_real_part)(d_system, waveform == waveform_type::otfs);
}

void band_solver::solve(const planes& prior, float noise_var, planes& posterior)
{
    HWY_DYNAMIC_DISPATCH(solve_bands)(d_system, prior, noise_var, posterior);
}

} // namespace gr::otfs::dsp
#endif
