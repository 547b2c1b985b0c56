// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/snap.h"
#include "estimation/thresholds.h"

namespace gr::otfs::dsp {
namespace {

constexpr int none = -1;
// Where other paths are off the grid, only this near a bin is more than chance.
constexpr double near_bin = 0.025;

//! A Gaussian estimate of a geometry, and the constraints that it has taken.
class constrained
{
public:
    constrained(geometry mean, matrix<double> covariance)
        : d_mean(std::move(mean)), d_covariance(std::move(covariance))
    {
    }

    //! Makes a value whole, or whole bins from the value \p base, if it plausibly is.
    bool round(int index, int base = none, double farthest = 0.5)
    {
        const int size = d_mean.parameters();
        std::vector<double> column(size); // C c
        for (int i = 0; i < size; i++) {
            column[i] = difference(d_covariance[i], index, base);
        }
        const double variance = difference(column.data(), index, base);
        const double value = difference(d_mean.values.data(), index, base);
        const double target = std::nearbyint(value) + 0.0; // never -0
        const double miss = target - value;
        if (!(miss * miss < significant_offset * variance) || std::abs(miss) > farthest) {
            return false;
        }
        for (int i = 0; i < size; i++) {
            d_mean.values[i] += column[i] * miss / variance;
            d_covariance.add_to_row(i, -column[i] / variance, column.data());
        }
        d_chi_squared += miss * miss / variance;
        d_constraints.push_back({ index, base, target });
        return true;
    }

    //! The mean, with the constraints met to the last bit.
    geometry exact() const
    {
        geometry result = d_mean;
        for (auto each = d_constraints.rbegin(); each != d_constraints.rend(); ++each) {
            result.values[each->index] =
                each->target + (each->base == none ? 0 : result.values[each->base]);
        }
        result.values.back() = std::max(result.pulse(), 0.0);
        return result;
    }
    const matrix<double>& covariance() const { return d_covariance; }
    double chi_squared() const { return d_chi_squared; }

private:
    struct constraint {
        int index;
        int base;
        double target;
    };

    static double difference(const double* values, int index, int base)
    {
        return values[index] - (base == none ? 0 : values[base]);
    }

    geometry d_mean;
    matrix<double> d_covariance;
    std::vector<constraint> d_constraints;
    double d_chi_squared = 0;
};

//! Makes all delays whole. If any objects, nothing changes.
bool round_delays(constrained& estimate, int paths)
{
    constrained whole = estimate;
    for (int path = 0; path < paths; path++) {
        if (!whole.round(geometry::delay_index(path))) {
            return false;
        }
    }
    estimate = std::move(whole);
    return true;
}

//! Gives all Dopplers one offset, zero if it may be. If any objects, nothing changes.
bool share_offset(constrained& estimate, int paths)
{
    int surest = geometry::doppler_index(0);
    for (int path = 1; path < paths; path++) {
        const int index = geometry::doppler_index(path);
        if (estimate.covariance()[index][index] < estimate.covariance()[surest][surest]) {
            surest = index;
        }
    }
    constrained shared = estimate;
    for (int path = 0; path < paths; path++) {
        const int index = geometry::doppler_index(path);
        if (index != surest && !shared.round(index, surest)) {
            return false;
        }
    }
    shared.round(surest);
    estimate = std::move(shared);
    return true;
}

} // namespace

matrix<double> snap_to_grid(path_fit& fit)
{
    const geometry free = fit.geometry();
    matrix<double> free_covariance = fit.covariance();
    if (free.size() == 0) {
        return free_covariance;
    }
    constrained estimate(free, free_covariance);
    bool crowded = false; // then the errors are far from Gaussian
    for (int path = 0; path < free.size(); path++) {
        crowded = crowded || free.is_crowded(path);
    }
    const bool whole = !crowded && round_delays(estimate, free.size());
    for (int path = 0; !whole && path < free.size(); path++) {
        if (!free.is_crowded(path)) {
            estimate.round(geometry::delay_index(path), none, near_bin);
        }
    }
    const bool shared = !crowded && share_offset(estimate, free.size());
    // Among Dopplers off the grid, one may be near a bin by chance: its variance stays.
    matrix<double> covariance = estimate.covariance();
    for (int path = 0; !shared && path < free.size(); path++) {
        if (!free.is_crowded(path)) {
            estimate.round(geometry::doppler_index(path), none, near_bin);
        }
    }

    const geometry snapped = estimate.exact();
    if (snapped.values == free.values) {
        return covariance;
    }
    // The cost should rise by chi^2 / 2 noise variances, if it is near enough a parabola.
    const double allowed = fit.cost() + (estimate.chi_squared() + 8) * fit.noise_floor();
    fit.assign(snapped);
    if (!(fit.cost() <= allowed)) {
        fit.assign(free);
        return free_covariance;
    }
    return covariance;
}

} // namespace gr::otfs::dsp
