// SPDX-License-Identifier: GPL-3.0-or-later

// Compiled once for each target, so the guard toggles.
#if defined(OTFS_DETECTION_DENOISER_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef OTFS_DETECTION_DENOISER_INL_H
#undef OTFS_DETECTION_DENOISER_INL_H
#else
#define OTFS_DETECTION_DENOISER_INL_H
#endif

#include "detection/alphabet.h"
#include "simd/planes.h"
#include "simd/vector-inl.h"
#include <gnuradio/otfs/limits.h>

#include <array>
#include <limits>

HWY_BEFORE_NAMESPACE();
namespace gr::otfs::dsp::HWY_NAMESPACE {

/*
 * A denoiser turns a Gaussian belief about a symbol, in the form of information_rows,
 * into the symbol's mean and variance. Its "parts" are how many floats those take to
 * store: with two levels, the mean fixes the variance. Only the last one here reads the
 * decoder's priors.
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

HWY_INLINE vec log_weight(float level, vec information, vec precision)
{
    return hn::NegMulAdd(precision, splat(level * level), information * splat(2 * level));
}

HWY_INLINE vec log_weight(gr_complex point, const cvec& information, vec precision)
{
    return hn::MulAdd(information.im,
                      splat(2 * point.imag()),
                      hn::NegMulAdd(precision,
                                    splat(std::norm(point)),
                                    information.re * splat(2 * point.real())));
}

struct binary_denoiser {
    static constexpr int parts = 1;

    HWY_INLINE moments operator()(const cvec& information,
                                  vec /*precision*/,
                                  const float* /*priors*/) const
    {
        const vec mean = fast_tanh(information.re + information.re);
        return { { mean, zero() }, hn::NegMulAdd(mean, mean, splat(1)) };
    }
};

struct quaternary_denoiser {
    static constexpr int parts = 2;

    HWY_INLINE moments operator()(const cvec& information,
                                  vec /*precision*/,
                                  const float* /*priors*/) const
    {
        const vec slope = splat(1.41421356F);
        const cvec signs{ fast_tanh(information.re * slope),
                          fast_tanh(information.im * slope) };
        const cvec mean = signs * splat(0.70710678F);
        return { mean, splat(1) - norm(mean) };
    }
};

//! The axes of square QAM are independent, so a symbol costs 2 sqrt(points) weights.
struct square_denoiser {
    static constexpr int parts = 3;
    const std::vector<float>& levels;

    HWY_INLINE moments operator()(const cvec& information,
                                  vec precision,
                                  const float* /*priors*/) const
    {
        cvec top{ splat(std::numeric_limits<float>::lowest()),
                  splat(std::numeric_limits<float>::lowest()) };
        for (const float level : levels) {
            top = { hn::Max(top.re, log_weight(level, information.re, precision)),
                    hn::Max(top.im, log_weight(level, information.im, precision)) };
        }
        cvec sum{ zero(), zero() };
        cvec first = sum;
        cvec second = sum;
        for (const float level : levels) {
            const cvec weight{
                weight_of(log_weight(level, information.re, precision) - top.re),
                weight_of(log_weight(level, information.im, precision) - top.im)
            };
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

using weight_table = std::array<vec, limits::constellation_points>;

//! The parts of a label that can be decided apart: the axes of square QAM, or all of it.
struct label_parts {
    explicit label_parts(const alphabet& symbols)
        : symbols(symbols),
          count(symbols.levels.empty() || symbols.bits == 1 ? 1 : 2),
          bits(symbols.bits / count)
    {
    }

    //! The log weight of each value of one part, given its bits' \p priors unless null.
    HWY_INLINE void weigh(int part,
                          const cvec& information,
                          vec precision,
                          const float* priors,
                          ptrdiff_t width,
                          weight_table& logs) const
    {
        logs[0] = zero();
        for (int bit = bits - 1, known = 1; priors != nullptr && bit >= 0;
             bit--, known *= 2) {
            const vec prior = load(priors + bit * width);
            for (int i = 0; i < known; i++) {
                logs[known + i] = logs[i] + prior;
            }
        }
        const vec axis = is_imaginary(part) ? information.im : information.re;
        for (int i = 0; i < 1 << bits; i++) {
            const vec own = symbols.levels.empty()
                                ? log_weight(symbols.points[i], information, precision)
                                : log_weight(symbols.levels[i], axis, precision);
            logs[i] = priors != nullptr ? logs[i] + own : own;
        }
    }

    bool is_imaginary(int part) const { return part + 1 < count; }

    const alphabet& symbols;
    int count;
    int bits; //!< of each part
};

struct general_denoiser {
    static constexpr int parts = 3;
    label_parts label;
    int width; //!< from one bit's priors to the next

    HWY_INLINE moments operator()(const cvec& information,
                                  vec precision,
                                  const float* priors) const
    {
        const alphabet& symbols = label.symbols;
        moments all{ { zero(), zero() }, zero() };
        weight_table logs;
        for (ptrdiff_t part = 0; part < label.count; part++) {
            label.weigh(part,
                        information,
                        precision,
                        priors != nullptr ? priors + part * label.bits * width : nullptr,
                        width,
                        logs);
            vec top = logs[0];
            for (int i = 1; i < 1 << label.bits; i++) {
                top = hn::Max(top, logs[i]);
            }
            vec sum = zero();
            vec energy = zero();
            cvec mean{ zero(), zero() };
            for (int i = 0; i < 1 << label.bits; i++) {
                const gr_complex point =
                    symbols.levels.empty() ? symbols.points[i] : symbols.levels[i];
                const vec weight = weight_of(logs[i] - top);
                sum = sum + weight;
                mean = add_product(mean, splat(point), weight);
                energy = hn::MulAdd(weight, splat(std::norm(point)), energy);
            }
            const vec share = splat(1) / sum;
            mean = mean * share;
            all.variance = all.variance + hn::Max(energy * share - norm(mean), zero());
            all.mean =
                all.mean + (label.is_imaginary(part) ? cvec{ zero(), mean.re } : mean);
        }
        return all;
    }
};

//! Calls \p kernel with the fastest denoiser that is exact for \p symbols and \p priors.
template <class Kernel>
HWY_INLINE auto
with_denoiser(const alphabet& symbols, const planes* priors, const Kernel& kernel)
{
    switch (priors != nullptr ? alphabet::shape::general : symbols.kind) {
    case alphabet::shape::binary:
        return kernel(binary_denoiser{});
    case alphabet::shape::quaternary:
        return kernel(quaternary_denoiser{});
    case alphabet::shape::square:
        return kernel(square_denoiser{ symbols.levels });
    default:
        return kernel(general_denoiser{ label_parts(symbols),
                                        priors != nullptr ? priors->width() : 0 });
    }
}

} // namespace gr::otfs::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
