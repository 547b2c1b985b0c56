// SPDX-License-Identifier: GPL-3.0-or-later

// Compiled once for each target, so the guard toggles.
#if defined(OTFS_SIMD_VECTOR_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef OTFS_SIMD_VECTOR_INL_H
#undef OTFS_SIMD_VECTOR_INL_H
#else
#define OTFS_SIMD_VECTOR_INL_H
#endif

#include "simd/targets.h"

#include <gnuradio/gr_complex.h>
#include <hwy/highway.h>

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::otfs::dsp::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using float_tag = hn::ScalableTag<float>;
using vec = hn::Vec<float_tag>;
constexpr float_tag floats;
constexpr int lanes = static_cast<int>(hn::MaxLanes(floats));

//! A vector of complex numbers.
struct cvec {
    vec re;
    vec im;
};

HWY_INLINE vec zero() { return hn::Zero(floats); }
HWY_INLINE vec splat(float value) { return hn::Set(floats, value); }
HWY_INLINE cvec splat(const gr_complex& value)
{
    return { splat(value.real()), splat(value.imag()) };
}
HWY_INLINE vec load(const float* from) { return hn::LoadU(floats, from); }
HWY_INLINE void store(vec value, float* to) { hn::StoreU(value, floats, to); }
HWY_INLINE float total(vec value) { return hn::GetLane(hn::SumOfLanes(floats, value)); }
HWY_INLINE float largest(vec value) { return hn::GetLane(hn::MaxOfLanes(floats, value)); }

//! Zeroes all lanes from \p count on.
HWY_INLINE vec first_lanes(int count, vec value)
{
    return count >= lanes ? value : hn::IfThenElseZero(hn::FirstN(floats, count), value);
}

//! \param width floats from the real part to the imaginary part
HWY_INLINE cvec load(const float* from, int width)
{
    return { load(from), load(from + width) };
}
HWY_INLINE void store(const cvec& value, float* to, int width)
{
    store(value.re, to);
    store(value.im, to + width);
}

HWY_INLINE cvec operator+(const cvec& a, const cvec& b)
{
    return { a.re + b.re, a.im + b.im };
}
HWY_INLINE cvec operator-(const cvec& a, const cvec& b)
{
    return { a.re - b.re, a.im - b.im };
}
HWY_INLINE cvec operator*(const cvec& a, vec b) { return { a.re * b, a.im * b }; }
HWY_INLINE cvec operator*(const cvec& a, const cvec& b)
{
    return { hn::NegMulAdd(a.im, b.im, a.re * b.re),
             hn::MulAdd(a.im, b.re, a.re * b.im) };
}
HWY_INLINE vec norm(const cvec& a) { return hn::MulAdd(a.re, a.re, a.im * a.im); }

//! sum + a b
HWY_INLINE cvec add_product(const cvec& sum, const cvec& a, vec b)
{
    return { hn::MulAdd(a.re, b, sum.re), hn::MulAdd(a.im, b, sum.im) };
}
HWY_INLINE cvec add_product(const cvec& sum, const cvec& a, const cvec& b)
{
    return { hn::NegMulAdd(a.im, b.im, hn::MulAdd(a.re, b.re, sum.re)),
             hn::MulAdd(a.im, b.re, hn::MulAdd(a.re, b.im, sum.im)) };
}
//! sum - a b
HWY_INLINE cvec sub_product(const cvec& sum, const cvec& a, const cvec& b)
{
    return { hn::MulAdd(a.im, b.im, hn::NegMulAdd(a.re, b.re, sum.re)),
             hn::NegMulAdd(a.im, b.re, hn::NegMulAdd(a.re, b.im, sum.im)) };
}
//! sum + conj(a) b
HWY_INLINE cvec add_conj_product(const cvec& sum, const cvec& a, const cvec& b)
{
    return { hn::MulAdd(a.im, b.im, hn::MulAdd(a.re, b.re, sum.re)),
             hn::NegMulAdd(a.im, b.re, hn::MulAdd(a.re, b.im, sum.im)) };
}
//! sum - conj(a) b
HWY_INLINE cvec sub_conj_product(const cvec& sum, const cvec& a, const cvec& b)
{
    return { hn::NegMulAdd(a.im, b.im, hn::NegMulAdd(a.re, b.re, sum.re)),
             hn::MulAdd(a.im, b.re, hn::NegMulAdd(a.re, b.im, sum.im)) };
}

//! exp(j 2 pi turns)
HWY_INLINE cvec turn(vec turns)
{
    const vec angle = turns * splat(6.283185307F);
    return { hn::Cos(floats, angle), hn::Sin(floats, angle) };
}

} // namespace gr::otfs::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
