// SPDX-License-Identifier: GPL-3.0-or-later

// Compiled once for each target, so the guard toggles.
#if defined(OTFS_DETECTION_DENOISER_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef OTFS_DETECTION_DENOISER_INL_H
#undef OTFS_DETECTION_DENOISER_INL_H
#else
#define OTFS_DETECTION_DENOISER_INL_H
#endif

#include "detection/alphabet.h"
#include "simd/vector-inl.h"

#include <limits>

HWY_BEFORE_NAMESPACE();
namespace gr::otfs::dsp::HWY_NAMESPACE {

/*
 * What the observations say of a symbol is a Gaussian, kept as a complex "pull" and a
 * precision, since those add up over independent observations:
 *
 *     ln p(a) = 2 Re(conj(a) pull) - precision |a|^2
 *
 * A denoiser turns that into the symbol's mean and variance. Its "parts" are how many
 * floats those take to store: with two levels, the mean fixes the variance.
 */
struct moments {
    cvec mean;
    vec variance;
};

//! tanh to 1e-5: the [9/8] Pade approximant, up to where it reaches 1.
HWY_INLINE vec fast_tanh(vec x)
{
    x = hn::Min(hn::Max(x, splat(-6.297F)), splat(6.297F));
    const vec s = x * x;
    vec top = s + splat(990);
    top = hn::MulAdd(top, s, splat(135135));
    top = hn::MulAdd(top, s, splat(4729725));
    top = hn::MulAdd(top, s, splat(34459425.0F));
    vec bottom = hn::MulAdd(splat(45), s, splat(13860));
    bottom = hn::MulAdd(bottom, s, splat(945945));
    bottom = hn::MulAdd(bottom, s, splat(16216200));
    bottom = hn::MulAdd(bottom, s, splat(34459425.0F));
    return x * top / bottom;
}

//! exp(x) for x <= 0, to 4e-6. It stops at 1e-13, to keep clear of denormals.
HWY_INLINE vec weight_of(vec x)
{
    const hn::RebindToSigned<float_tag> integers;
    const vec octaves = hn::Max(x, splat(-30)) * splat(1.44269504F);
    // Adding 1.5 * 2^23 rounds to a whole number and leaves it in the lowest bits.
    const vec shifted = octaves + splat(12582912);
    const vec f = octaves - (shifted - splat(12582912));
    vec sum = hn::MulAdd(splat(1.3333558e-3F), f, splat(9.6181291e-3F));
    sum = hn::MulAdd(sum, f, splat(5.5504109e-2F));
    sum = hn::MulAdd(sum, f, splat(2.4022651e-1F));
    sum = hn::MulAdd(sum, f, splat(6.9314718e-1F));
    sum = hn::MulAdd(sum, f, splat(1));
    const auto exponent = hn::ShiftLeft<23>(hn::BitCast(integers, shifted));
    return hn::BitCast(floats, hn::BitCast(integers, sum) + exponent);
}

HWY_INLINE vec log_weight(float level, vec pull, vec precision)
{
    return hn::NegMulAdd(precision, splat(level * level), pull * splat(2 * level));
}

HWY_INLINE vec log_weight(gr_complex point, const cvec& pull, vec precision)
{
    return hn::MulAdd(pull.im,
                      splat(2 * point.imag()),
                      hn::NegMulAdd(precision,
                                    splat(std::norm(point)),
                                    pull.re * splat(2 * point.real())));
}

struct binary_denoiser {
    static constexpr int parts = 1;

    HWY_INLINE moments operator()(const cvec& pull, vec /*precision*/) const
    {
        const vec mean = fast_tanh(pull.re + pull.re);
        return { { mean, zero() }, hn::NegMulAdd(mean, mean, splat(1)) };
    }
};

struct quaternary_denoiser {
    static constexpr int parts = 2;

    HWY_INLINE moments operator()(const cvec& pull, vec /*precision*/) const
    {
        const vec slope = splat(1.41421356F);
        const cvec signs{ fast_tanh(pull.re * slope), fast_tanh(pull.im * slope) };
        const cvec mean = signs * splat(0.70710678F);
        return { mean, splat(1) - norm(mean) };
    }
};

//! The axes of square QAM are independent, so a symbol costs 2 sqrt(points) weights.
struct square_denoiser {
    static constexpr int parts = 3;
    const std::vector<float>& levels;

    HWY_INLINE moments operator()(const cvec& pull, vec precision) const
    {
        cvec top{ splat(std::numeric_limits<float>::lowest()),
                  splat(std::numeric_limits<float>::lowest()) };
        for (const float level : levels) {
            top = { hn::Max(top.re, log_weight(level, pull.re, precision)),
                    hn::Max(top.im, log_weight(level, pull.im, precision)) };
        }
        cvec sum{ zero(), zero() };
        cvec first = sum;
        cvec second = sum;
        for (const float level : levels) {
            const cvec weight{ weight_of(log_weight(level, pull.re, precision) - top.re),
                               weight_of(log_weight(level, pull.im, precision) -
                                         top.im) };
            sum = sum + weight;
            first = add_product(first, weight, splat(level));
            second = add_product(second, weight, splat(level * level));
        }
        const cvec share{ splat(1) / sum.re, splat(1) / sum.im };
        const cvec mean{ first.re * share.re, first.im * share.im };
        const vec energy = hn::MulAdd(second.re, share.re, second.im * share.im);
        return { mean, hn::Max(energy - norm(mean), zero()) };
    }
};

struct general_denoiser {
    static constexpr int parts = 3;
    const std::vector<gr_complex>& points;

    HWY_INLINE moments operator()(const cvec& pull, vec precision) const
    {
        vec top = splat(std::numeric_limits<float>::lowest());
        for (const gr_complex point : points) {
            top = hn::Max(top, log_weight(point, pull, precision));
        }
        vec sum = zero();
        vec energy = zero();
        cvec mean{ zero(), zero() };
        for (const gr_complex point : points) {
            const vec weight = weight_of(log_weight(point, pull, precision) - top);
            sum = sum + weight;
            mean = add_product(mean, splat(point), weight);
            energy = hn::MulAdd(weight, splat(std::norm(point)), energy);
        }
        const vec share = splat(1) / sum;
        mean = mean * share;
        return { mean, hn::Max(energy * share - norm(mean), zero()) };
    }
};

//! Calls \p kernel with the fastest denoiser that is exact for \p symbols.
template <class Kernel>
HWY_INLINE auto with_denoiser(const alphabet& symbols, const Kernel& kernel)
{
    switch (symbols.kind) {
    case alphabet::shape::binary:
        return kernel(binary_denoiser{});
    case alphabet::shape::quaternary:
        return kernel(quaternary_denoiser{});
    case alphabet::shape::square:
        return kernel(square_denoiser{ symbols.levels });
    default:
        return kernel(general_denoiser{ symbols.points });
    }
}

} // namespace gr::otfs::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
