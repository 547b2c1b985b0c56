// SPDX-License-Identifier: GPL-3.0-or-later

// Compiled once for each target, so the guard toggles.
#if defined(OTFS_DETECTION_BAND_ROWS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef OTFS_DETECTION_BAND_ROWS_INL_H
#undef OTFS_DETECTION_BAND_ROWS_INL_H
#else
#define OTFS_DETECTION_BAND_ROWS_INL_H
#endif

#include "detection/band_solver.h"
#include "simd/vector-inl.h"

#include <array>

HWY_BEFORE_NAMESPACE();
namespace gr::otfs::dsp::HWY_NAMESPACE {

HWY_INLINE cvec* vectors(planes& store) { return reinterpret_cast<cvec*>(store.at(0)); }

//! Entries of a Gram column: the diagonal, those below it, and the right-hand side.
HWY_INLINE ptrdiff_t column_size(const band_plan& plan) { return plan.bandwidth + 2; }

HWY_INLINE cvec* gram_of(band_system& system, int block)
{
    const auto unknowns = static_cast<ptrdiff_t>(system.plan->unknowns.size());
    return vectors(system.gram) + block / lanes * unknowns * column_size(*system.plan);
}

inline HWY_NOINLINE vec load_cyclic(const float* row, int first, int blocks)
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

} // namespace gr::otfs::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
