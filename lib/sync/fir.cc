// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/fir.h"
#include "simd/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sync/fir.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::otfs::sync::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

//! Filters floats from \p done on, in whole vectors. Returns how many are then done.
template <class D>
size_t add_vectors(D d,
                   const float* in,
                   const float* taps,
                   size_t tap_count,
                   float* out,
                   size_t done,
                   size_t count)
{
    for (; done + hn::Lanes(d) <= count; done += hn::Lanes(d)) {
        auto sum = hn::LoadU(d, out + done);
        for (size_t k = 0; k < tap_count; ++k) {
            sum = hn::MulAdd(hn::Set(d, taps[k]), hn::LoadU(d, in + done + 2 * k), sum);
        }
        hn::StoreU(sum, d, out + done);
    }
    return done;
}

void add_interleaved(
    const float* in, const float* taps, size_t tap_count, float* out, size_t count)
{
    const hn::ScalableTag<float> d;
    const size_t lanes = hn::Lanes(d);
    size_t done = 0;
    // Four sums at once hide the latency of the multiply-add.
    for (; done + 4 * lanes <= count; done += 4 * lanes) {
        float* to = out + done;
        auto sum0 = hn::LoadU(d, to);
        auto sum1 = hn::LoadU(d, to + lanes);
        auto sum2 = hn::LoadU(d, to + 2 * lanes);
        auto sum3 = hn::LoadU(d, to + 3 * lanes);
        for (size_t k = 0; k < tap_count; ++k) {
            const auto tap = hn::Set(d, taps[k]);
            const float* from = in + done + 2 * k;
            sum0 = hn::MulAdd(tap, hn::LoadU(d, from), sum0);
            sum1 = hn::MulAdd(tap, hn::LoadU(d, from + lanes), sum1);
            sum2 = hn::MulAdd(tap, hn::LoadU(d, from + 2 * lanes), sum2);
            sum3 = hn::MulAdd(tap, hn::LoadU(d, from + 3 * lanes), sum3);
        }
        hn::StoreU(sum0, d, to);
        hn::StoreU(sum1, d, to + lanes);
        hn::StoreU(sum2, d, to + 2 * lanes);
        hn::StoreU(sum3, d, to + 3 * lanes);
    }
    done = add_vectors(d, in, taps, tap_count, out, done, count);
    add_vectors(hn::CappedTag<float, 1>(), in, taps, tap_count, out, done, count);
}

} // namespace gr::otfs::sync::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::otfs::sync {

HWY_EXPORT(add_interleaved);

void add_fir(
    const gr_complex* in, const float* taps, int tap_count, gr_complex* out, int count)
{
    HWY_DYNAMIC_DISPATCH(add_interleaved)
    (reinterpret_cast<const float*>(in),
     taps,
     tap_count,
     reinterpret_cast<float*>(out),
     2 * static_cast<size_t>(count));
}

} // namespace gr::otfs::sync
#endif
