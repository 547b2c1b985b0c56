// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/noise.h"
#include "channel/random.h"
#include "simd/targets.h"

#include <algorithm>
#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "channel/noise.cc"
#include <hwy/foreach_target.h>

#include "simd/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::otfs::dsp::HWY_NAMESPACE {

// The Box-Muller transform, on 31 random bits each for magnitude and phase.
void add_gaussian(gr_complex* samples,
                  int count,
                  float noise_var,
                  const random_source& random,
                  uint64_t start)
{
    constexpr int batch = 128;
    const hn::RebindToSigned<float_tag> integers;
    std::array<int32_t, batch> magnitudes{};
    std::array<int32_t, batch> phases{};
    std::array<gr_complex, batch> noise;
    for (int done = 0; done < count; done += batch) {
        const int size = std::min(batch, count - done);
        for (int i = 0; i < size; i++) {
            const uint64_t bits = random.at(start + done + i);
            magnitudes[i] = static_cast<int32_t>(bits >> 33U);
            phases[i] = static_cast<int32_t>(bits);
        }
        for (int i = 0; i < size; i += lanes) {
            const vec whole = hn::ConvertTo(floats, hn::LoadU(integers, &magnitudes[i]));
            const vec uniform = (whole + splat(0.5F)) * splat(0x1p-31F);
            const vec power = hn::Abs(hn::Log(floats, uniform)) * splat(noise_var);
            const vec turns = hn::ConvertTo(floats, hn::LoadU(integers, &phases[i]));
            const cvec value = turn(turns * splat(0x1p-32F)) * hn::Sqrt(power);
            hn::StoreInterleaved2(
                value.re, value.im, floats, reinterpret_cast<float*>(&noise[i]));
        }
        for (int i = 0; i < size; i++) {
            samples[done + i] += noise[i];
        }
    }
}

} // namespace gr::otfs::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::otfs::dsp {

HWY_EXPORT(add_gaussian);

void add_noise(gr_complex* samples,
               int count,
               float noise_var,
               uint64_t seed,
               int antenna,
               uint64_t start)
{
    if (noise_var > 0) {
        // Stream 0 of a seed draws the fading.
        const random_source random(seed, 1 + antenna);
        HWY_DYNAMIC_DISPATCH(add_gaussian)(samples, count, noise_var, random, start);
    }
}

} // namespace gr::otfs::dsp
#endif
