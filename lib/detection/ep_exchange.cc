// SPDX-License-Identifier: GPL-3.0-or-later
#include "detection/ep_exchange.h"
#include "simd/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/ep_exchange.cc"
#include <hwy/foreach_target.h>

#include "simd/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::otfs::dsp::HWY_NAMESPACE {

//! The variances of rows that are read in order, each replaced by the mean of its pool.
class pooled_variance
{
public:
    HWY_INLINE pooled_variance(const moment_rows& rows, int pool)
        : d_rows(rows), d_pool(pool)
    {
    }

    HWY_INLINE vec at(int row, int lane)
    {
        if (d_pool == 0) {
            return load(d_rows.variance(row) + lane);
        }
        if (row == d_next) {
            vec sum = zero();
            for (; d_next < row + d_pool; d_next++) {
                for (int i = 0; i < d_rows.lanes(); i += lanes) {
                    sum = sum + first_lanes(d_rows.lanes() - i,
                                            load(d_rows.variance(d_next) + i));
                }
            }
            d_mean = total(sum) / static_cast<float>(d_pool * d_rows.lanes());
        }
        return splat(d_mean);
    }

private:
    const moment_rows& d_rows;
    int d_pool;
    int d_next = 0;
    float d_mean = 0;
};

//! A real Gaussian of variance z is, in the complex form, one of variance 2 z.
HWY_INLINE float complex_factor(const ep_exchange& exchange)
{
    return exchange.real ? 2 : 1;
}

void divide_by_site(const ep_exchange& exchange,
                    const moment_rows& site,
                    const moment_rows& linear,
                    information_rows& cavity)
{
    const int width = site.width();
    const vec unit = splat(1 / complex_factor(exchange));
    pooled_variance variance(linear, exchange.pooled_rows);
    for (int row = 0; row < site.rows(); row++) {
        for (int i = 0; i < site.lanes(); i += lanes) {
            const vec linear_precision = unit / variance.at(row, i);
            const vec precision =
                hn::Max(linear_precision - unit / load(site.variance(row) + i), zero());
            const cvec mean = load(site.mean(row) + i, width);
            const cvec change = load(linear.mean(row) + i, width) - mean;
            store(add_product(mean * precision, change, linear_precision),
                  cavity.information(row) + i,
                  width);
            store(precision, cavity.precision(row) + i);
        }
    }
}

void divide_by_cavity(const ep_exchange& exchange,
                      const information_rows& cavity,
                      const moment_rows& posterior,
                      moment_rows& site)
{
    const int width = site.width();
    const vec to_complex = splat(complex_factor(exchange));
    const vec least_share = splat(exchange.clips_variance ? 0.05F : 0.1F);
    pooled_variance pooled(posterior, exchange.pooled_rows);
    for (int row = 0; row < site.rows(); row++) {
        for (int i = 0; i < site.lanes(); i += lanes) {
            const vec precision = load(cavity.precision(row) + i);
            vec variance = hn::Max(pooled.at(row, i), splat(exchange.least_variance));
            // s / v: the share of the posterior's precision that is the site's
            const vec site_share =
                hn::NegMulAdd(variance * to_complex, precision, splat(1));
            vec damping = splat(exchange.damping);
            if (exchange.clips_variance) {
                variance =
                    hn::IfThenElse(site_share > least_share,
                                   variance,
                                   (splat(1) - least_share) / (precision * to_complex));
            } else {
                damping = hn::IfThenElseZero(site_share > least_share, damping);
            }
            const vec widening = splat(1) / hn::Max(site_share, least_share); // v / s

            cvec mean =
                (load(posterior.mean(row) + i, width) -
                 load(cavity.information(row) + i, width) * (variance * to_complex)) *
                widening;
            mean.im = exchange.real ? zero() : mean.im;
            const cvec old_mean = load(site.mean(row) + i, width);
            const vec old_variance = load(site.variance(row) + i);
            store(add_product(old_mean, mean - old_mean, damping),
                  site.mean(row) + i,
                  width);
            store(hn::MulAdd(variance * widening - old_variance, damping, old_variance),
                  site.variance(row) + i);
        }
    }
}

void copy_moments(const ep_exchange& exchange,
                  const moment_rows& posterior,
                  moment_rows& site)
{
    pooled_variance pooled(posterior, exchange.pooled_rows);
    for (int row = 0; row < site.rows(); row++) {
        for (int i = 0; i < site.lanes(); i += lanes) {
            store(load(posterior.mean(row) + i, site.width()),
                  site.mean(row) + i,
                  site.width());
            store(hn::Max(pooled.at(row, i), splat(exchange.least_variance)),
                  site.variance(row) + i);
        }
    }
}

} // namespace gr::otfs::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::otfs::dsp {

HWY_EXPORT(divide_by_site);
HWY_EXPORT(divide_by_cavity);
HWY_EXPORT(copy_moments);

void ep_exchange::to_cavity(const moment_rows& site,
                            const moment_rows& linear,
                            information_rows& cavity) const
{
    HWY_DYNAMIC_DISPATCH(divide_by_site)(*this, site, linear, cavity);
}

void ep_exchange::to_site(const information_rows& cavity,
                          const moment_rows& posterior,
                          moment_rows& site) const
{
    HWY_DYNAMIC_DISPATCH(divide_by_cavity)(*this, cavity, posterior, site);
}

void ep_exchange::match_moments(const moment_rows& posterior, moment_rows& site) const
{
    HWY_DYNAMIC_DISPATCH(copy_moments)(*this, posterior, site);
}

} // namespace gr::otfs::dsp
#endif
