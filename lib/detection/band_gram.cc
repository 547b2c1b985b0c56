// SPDX-License-Identifier: GPL-3.0-or-later
#include "detection/band_solver.h"
#include "simd/targets.h"
#include "values/checks.h"

#include <hwy/cache_control.h>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/band_gram.cc"
#include <hwy/foreach_target.h>

#include "detection/band_rows-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::otfs::dsp::HWY_NAMESPACE {

//! Adds the equations of Count receive antennas, for one vector of blocks.
template <int Count>
struct gram_builder {
    static constexpr int prefetch_terms = 16;
    using gain_set = std::array<cvec, Count>;

    const band_plan& plan;
    const block_taps& taps;
    const window_filter& window;
    const planes& samples;
    int rx;
    int block;

    void add_to(cvec* HWY_RESTRICT gram, band_system& system) const
    {
        auto* HWY_RESTRICT gains = reinterpret_cast<gain_set*>(system.scratch.at(0));
        int* HWY_RESTRICT unknowns = system.indices.data();
        const ptrdiff_t step = column_size(plan);
        int first = 0;
        for (const band_plan::equation& equation : plan.equations) {
            const int count = gather(first, equation, gains, unknowns);
            first = equation.end;
            gain_set received;
            for (int r = 0; r < Count; r++) {
                const float* row =
                    samples.at((rx + r) * plan.seen_bins + equation.sample.row);
                received[r] = load_later(
                    row, samples.width(), block, equation.sample.later, samples.lanes());
            }
            for (int a = 0; a < count; a++) {
                const gain_set own = gains[a];
                cvec* column = gram + unknowns[a] * step;
                column[0].re = add_dot(column[0], own, own).re;
                column[step - 1] = add_dot(column[step - 1], own, received);
                column -= unknowns[a];
                for (int b = a + 1; b < count; b++) {
                    column[unknowns[b]] = add_dot(column[unknowns[b]], gains[b], own);
                }
            }
        }
    }

    //! The gain of each unknown in an equation. Returns how many unknowns there are.
    HWY_INLINE int gather(int first,
                          const band_plan::equation& equation,
                          gain_set* HWY_RESTRICT gains,
                          int* HWY_RESTRICT unknowns) const
    {
        const int blocks = samples.lanes();
        const int width = taps.width();
        const int later = equation.sample.later;
        const ptrdiff_t antenna_step = 2L * width * plan.tap_rows;
        const float* rows = taps.gains(0, 0, 0) + rx * antenna_step;
        const int last = static_cast<int>(plan.terms.size()) - 1;
        int count = 0;
        for (int i = first; i < equation.end; i++) {
            const band_plan::term term = plan.terms[i];
            // The rows lie too far apart for the processor to foresee the next.
            const int ahead = plan.terms[std::min(i + prefetch_terms, last)].row;
            gain_set gain;
            for (int r = 0; r < Count; r++) {
                const float* soon = rows + r * antenna_step + 2L * width * ahead + block;
                hwy::Prefetch(soon);
                hwy::Prefetch(soon + width);
                const float* row = rows + r * antenna_step + 2L * width * term.row;
                gain[r] = load_later(row, width, block, later, blocks);
            }
            if (HWY_UNLIKELY(term.window_tap >= 0)) {
                const int sent = plan.unknowns[term.unknown].later;
                const cvec weight = load_later(window.gains.at(term.window_tap),
                                               window.gains.width(),
                                               block,
                                               sent,
                                               blocks);
                for (cvec& value : gain) {
                    value = value * weight;
                }
            }
            if (HWY_UNLIKELY(count > 0 && unknowns[count - 1] == term.unknown)) {
                count--;
                for (int r = 0; r < Count; r++) {
                    gain[r] = gain[r] + gains[count][r];
                }
            }
            unknowns[count] = term.unknown;
            gains[count++] = gain;
        }
        return count;
    }

    static HWY_INLINE cvec add_dot(cvec sum,
                                   const gain_set& conjugated,
                                   const gain_set& other)
    {
        for (int r = 0; r < Count; r++) {
            sum = add_conj_product(sum, conjugated[r], other[r]);
        }
        return sum;
    }
};

void add_equations(band_system& system,
                   const block_taps& taps,
                   const window_filter& window,
                   const planes& samples)
{
    const band_plan& plan = *system.plan;
    const int antennas = samples.rows() / plan.seen_bins;
    for (int block = 0; block < system.blocks; block += lanes) {
        cvec* gram = gram_of(system, block);
        std::fill_n(
            gram, plan.unknowns.size() * column_size(plan), cvec{ zero(), zero() });
        // Two antennas at a time, which halves the traffic to the matrix.
        for (int rx = 0; rx + 1 < antennas; rx += 2) {
            gram_builder<2>{ plan, taps, window, samples, rx, block }.add_to(gram,
                                                                             system);
        }
        if (antennas % 2 != 0) {
            gram_builder<1>{ plan, taps, window, samples, antennas - 1, block }.add_to(
                gram, system);
        }
    }
}

//! Averages each block's entries with the conjugates of its twin's.
void merge_twins(band_system& system, bool mirrored)
{
    const ptrdiff_t entries =
        static_cast<ptrdiff_t>(system.plan->unknowns.size()) * column_size(*system.plan);
    const ptrdiff_t entry_floats = 2L * lanes;
    // A few entries at a time, so that they stay in the cache for all of their lanes.
    const ptrdiff_t batch = 16 * entry_floats;
    for (ptrdiff_t start = 0; start < entries * entry_floats; start += batch) {
        const ptrdiff_t end = std::min(start + batch, entries * entry_floats);
        for (int block = 0; block < (mirrored ? system.blocks / 2 + 1 : system.blocks);
             block++) {
            const int twin = mirrored && block > 0 ? system.blocks - block : block;
            float* a = reinterpret_cast<float*>(gram_of(system, block)) + block % lanes;
            float* b = reinterpret_cast<float*>(gram_of(system, twin)) + twin % lanes;
            for (ptrdiff_t re = start; re < end; re += entry_floats) {
                const float imaginary = (a[re + lanes] - b[re + lanes]) / 2;
                a[re] = b[re] = (a[re] + b[re]) / 2;
                a[re + lanes] = imaginary;
                b[re + lanes] = -imaginary;
            }
        }
    }
}

} // namespace gr::otfs::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::otfs::dsp {

HWY_EXPORT(add_equations);
HWY_EXPORT(merge_twins);

void form_gram(band_system& system,
               const band_plan& plan,
               const block_taps& taps,
               const window_filter& window,
               const planes& samples)
{
    const size_t column = plan.bandwidth + 2;
    const size_t entries = plan.unknowns.size() * column;
    check_memory(2.0 * static_cast<double>(entries) * (samples.width() + widest_vector));
    system.plan = &plan;
    system.blocks = samples.lanes();
    system.taps = nullptr;
    system.gram.shape(entries, 2, samples.lanes());
    system.scratch.shape(2 * column, 2, widest_vector);
    system.indices.resize(column);
    HWY_DYNAMIC_DISPATCH(add_equations)(system, taps, window, samples);
}

void keep_real_part(band_system& system, bool mirrored)
{
    HWY_DYNAMIC_DISPATCH(merge_twins)(system, mirrored);
}

} // namespace gr::otfs::dsp
#endif
