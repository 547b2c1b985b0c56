// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/phase_noise.h"
#include "simd/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "estimation/phase_noise.cc"
#include <hwy/foreach_target.h>

#include "simd/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::otfs::dsp::HWY_NAMESPACE {

constexpr float memory = 0.9F;
constexpr float largest_angle = 0.3F; // as far as a rotation to second order holds

//! The two sums of r, over the samples that have been added.
struct fading_sums {
    HWY_INLINE void add(const cvec& signal, const cvec& error)
    {
        correlation = add_conj_product(correlation * splat(memory), signal, error);
        energy = hn::MulAdd(energy, splat(memory), norm(signal));
    }

    cvec correlation;
    vec energy;
};

//! Writes Im r. Returns the energy of y Re r over that of y Im r.
float find_phases(const phase_noise::antenna_rows& rows,
                  float floor,
                  information_rows& earlier,
                  planes& phases)
{
    const int width = phases.width();
    const ptrdiff_t step = 2L * width;
    vec along = zero();
    vec across = zero();
    for (int i = 0; i < rows.blocks; i += lanes) {
        fading_sums before{ { zero(), zero() }, zero() };
        fading_sums after = before;
        for (int row = 0; row < rows.samples; row++) {
            store(before.correlation, earlier.information(row) + i, width);
            store(before.energy, earlier.precision(row) + i);
            before.add(load(rows.expected + row * step + i, width),
                       load(rows.errors + row * step + i, width));
        }
        for (int row = rows.samples - 1; row >= 0; row--) {
            const cvec signal = load(rows.expected + row * step + i, width);
            const vec energy =
                after.energy + load(earlier.precision(row) + i) + splat(floor);
            const cvec r =
                (after.correlation + load(earlier.information(row) + i, width)) *
                (splat(1) / energy);
            store(r.im, phases.at(row) + i);
            along = along + first_lanes(rows.blocks - i, norm(signal) * r.re * r.re);
            across = across + first_lanes(rows.blocks - i, norm(signal) * r.im * r.im);
            after.add(signal, load(rows.errors + row * step + i, width));
        }
    }
    return total(along) / total(across);
}

void rotate_back(const phase_noise::antenna_rows& rows, const planes& phases, float share)
{
    const int width = phases.width();
    for (ptrdiff_t row = 0; row < rows.samples; row++) {
        for (int i = 0; i < rows.blocks; i += lanes) {
            const ptrdiff_t place = row * 2 * width + i;
            const vec angle = hn::Min(
                hn::Max(load(phases.at(row) + i) * splat(-share), splat(-largest_angle)),
                splat(largest_angle));
            const cvec rotated =
                load(rows.received + place, width) *
                cvec{ hn::NegMulAdd(angle * splat(0.5F), angle, splat(1)), angle };
            store(rotated, rows.received + place, width);
            store(
                rotated - load(rows.expected + place, width), rows.errors + place, width);
        }
    }
}

} // namespace gr::otfs::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::otfs::dsp {

HWY_EXPORT(find_phases);
HWY_EXPORT(rotate_back);

void phase_noise::remove(const antenna_rows& rows, double error_power)
{
    constexpr float notable_excess = 1.3F; // noise alone may reach this by chance
    // In a fade there is little to go by, and this floor on the energy keeps r small.
    const auto floor = static_cast<float>(50 * error_power);
    d_earlier.shape(rows.samples, rows.blocks);
    d_phases.shape(rows.samples, 1, rows.blocks);
    const float noise_share =
        HWY_DYNAMIC_DISPATCH(find_phases)(rows, floor, d_earlier, d_phases);
    if (notable_excess * noise_share < 1) {
        HWY_DYNAMIC_DISPATCH(rotate_back)(rows, d_phases, 1 - noise_share);
    }
}

} // namespace gr::otfs::dsp
#endif
