// SPDX-License-Identifier: GPL-3.0-or-later
#include "detection/ep_exchange.h"
#include "simd/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/ep_exchange.cc"
#include <hwy/foreach_target.h>

#include "detection/denoiser-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::otfs::dsp::HWY_NAMESPACE {

HWY_INLINE vec row_mean(const float* row, int count)
{
    vec sum = zero();
    for (int i = 0; i < count; i += lanes) {
        sum = sum + first_lanes(count - i, load(row + i));
    }
    return splat(total(sum) / static_cast<float>(count));
}

void extract_beliefs(const ep_exchange& how,
                     const planes& prior,
                     const planes& posterior,
                     planes& beliefs)
{
    const int count = prior.lanes();
    const int width = prior.width();
    const vec share = splat(how.real ? 0.5F : 1.0F);
    for (int row = 0; row < prior.rows(); row++) {
        const vec pooled = row_mean(posterior.at(row, 2), count);
        for (int i = 0; i < count; i += lanes) {
            const vec after =
                share / (how.pooled ? pooled : load(posterior.at(row, 2) + i));
            const vec precision =
                hn::Max(after - share / load(prior.at(row, 2) + i), zero());
            const cvec mean = load(prior.at(row) + i, width);
            const cvec step = load(posterior.at(row) + i, width) - mean;
            store(add_product(mean * precision, step, after), beliefs.at(row) + i, width);
            store(precision, beliefs.at(row, 2) + i);
        }
    }
}

struct prior_kernel {
    const ep_exchange& how;
    const planes& beliefs;
    planes& means;
    planes& prior;

    template <class Denoiser>
    float operator()(const Denoiser& denoise) const
    {
        const int count = prior.lanes();
        const int width = prior.width();
        vec moved = zero();
        vec doubt = zero();
        for (int row = 0; row < prior.rows(); row++) {
            for (int i = 0; i < count; i += lanes) {
                const moments now = denoise(load(beliefs.at(row) + i, width),
                                            load(beliefs.at(row, 2) + i));
                const vec change = norm(now.mean - load(means.at(row) + i, width));
                moved = hn::Max(moved, first_lanes(count - i, change));
                doubt = hn::Max(doubt, first_lanes(count - i, now.variance));
                store(now.mean, means.at(row) + i, width);
                store(now.variance, means.at(row, 2) + i);
            }
            divide(row);
        }
        return std::min(std::sqrt(largest(moved)), largest(doubt));
    }

    //! The Gaussian that, times the belief, has the symbols' mean and variance.
    HWY_INLINE void divide(int row) const
    {
        const int count = prior.lanes();
        const int width = prior.width();
        const vec pooled = row_mean(means.at(row, 2), count);
        for (int i = 0; i < count; i += lanes) {
            const vec variance = hn::Max(how.pooled ? pooled : load(means.at(row, 2) + i),
                                         splat(how.least_variance));
            const vec reach = variance * splat(how.real ? 2.0F : 1.0F);
            const vec gained =
                hn::NegMulAdd(reach, load(beliefs.at(row, 2) + i), splat(1));
            const vec boost = splat(1) / hn::Max(gained, splat(0.1F));
            // Where the alphabet adds almost nothing to the belief, the old prior stays.
            const vec weight =
                hn::IfThenElseZero(gained > splat(0.1F), splat(how.damping));

            cvec mean = (load(means.at(row) + i, width) -
                         load(beliefs.at(row) + i, width) * reach) *
                        boost;
            mean.im = how.real ? zero() : mean.im;
            const cvec old_mean = load(prior.at(row) + i, width);
            const vec old_variance = load(prior.at(row, 2) + i);
            store(
                add_product(old_mean, mean - old_mean, weight), prior.at(row) + i, width);
            store(hn::MulAdd(variance * boost - old_variance, weight, old_variance),
                  prior.at(row, 2) + i);
        }
    }
};

float update_prior(const ep_exchange& how,
                   const alphabet& symbols,
                   const planes& beliefs,
                   planes& means,
                   planes& prior)
{
    return with_denoiser(symbols, prior_kernel{ how, beliefs, means, prior });
}

} // namespace gr::otfs::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::otfs::dsp {

HWY_EXPORT(extract_beliefs);
HWY_EXPORT(update_prior);

void ep_exchange::to_beliefs(const planes& prior,
                             const planes& posterior,
                             planes& beliefs) const
{
    HWY_DYNAMIC_DISPATCH(extract_beliefs)(*this, prior, posterior, beliefs);
}

float ep_exchange::to_prior(const alphabet& symbols,
                            const planes& beliefs,
                            planes& means,
                            planes& prior) const
{
    return HWY_DYNAMIC_DISPATCH(update_prior)(*this, symbols, beliefs, means, prior);
}

} // namespace gr::otfs::dsp
#endif
