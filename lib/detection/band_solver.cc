// SPDX-License-Identifier: GPL-3.0-or-later
#include "detection/band_solver.h"
#include "simd/targets.h"
#include "values/checks.h"

#include <random>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/band_solver.cc"
#include <hwy/foreach_target.h>

#include "detection/gram_columns-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::otfs::dsp::HWY_NAMESPACE {

/*
 * A column of the factors, for one vector of blocks. Its entries are the diagonal, L
 * below that, zeros for a last tile to read, and the right-hand side.
 */
class factor_column
{
public:
    HWY_INLINE factor_column(cvec* entries, int bandwidth)
        : d_entries(entries), d_size(tiled_size(bandwidth))
    {
    }

    //! The column so many further on.
    HWY_INLINE factor_column operator+(ptrdiff_t columns) const
    {
        factor_column other = *this;
        other.d_entries += columns * d_size;
        return other;
    }
    HWY_INLINE factor_column operator-(ptrdiff_t columns) const
    {
        return *this + -columns;
    }

    //! D and 1 / D are real, and so share the first entry.
    HWY_INLINE vec& pivot() const { return d_entries[0].im; }
    //! invert() replaces this 1 / D by the diagonal of the inverse.
    HWY_INLINE vec& inverse() const { return d_entries[0].re; }
    HWY_INLINE cvec& below(ptrdiff_t rows) const { return d_entries[rows]; }
    HWY_INLINE cvec& right() const { return d_entries[d_size - 1]; }

private:
    cvec* d_entries;
    ptrdiff_t d_size;
};

constexpr int sign_period = 4096;

//! A fixed random sequence of +1 and -1, a vector longer than sign_period.
std::vector<float> draw_signs()
{
    std::mt19937 random; // NOLINT(cert-msc51-cpp): the same in every run, on purpose
    std::vector<float> signs(sign_period + widest_vector);
    for (float& sign : signs) {
        sign = (random() & 1U) != 0 ? 1 : -1;
    }
    return signs;
}

//! Fill-in decays along the band, and some processors are very slow on denormals.
HWY_INLINE cvec flushed(const cvec& value)
{
    const vec tiny = splat(1e-12F);
    return { hn::IfThenZeroElse(hn::Abs(value.re) < tiny, value.re),
             hn::IfThenZeroElse(hn::Abs(value.im) < tiny, value.im) };
}

//! The work on one vector of blocks.
struct block_solver {
    const band_system& system;
    const moment_rows& prior;
    float noise_var;
    int probes; // one for each transmit antenna, or none
    const float* signs;
    int block;
    factor_column factors;
    cvec* HWY_RESTRICT scaled; // L[u][u - j] D[u - j], for each j
    cvec* HWY_RESTRICT probed; // [unknown][probe]: D^-1 L^-1 z

    /*
     * Column by column, each from the earlier ones, leaves the factors and D^-1 L^-1 of
     * the right-hand side. The rows of L below the last unknown are never used.
     */
    template <class Gram>
    HWY_INLINE void factorise(Gram gram) const
    {
        const band_plan& plan = *system.plan;
        const int bandwidth = plan.bandwidth;
        const int unknowns = static_cast<int>(plan.unknowns.size());
        factor_column column = factors;
        for (int u = 0; u < unknowns; u++, column = column + 1) {
            const auto [row, later] = plan.unknowns[u];
            const vec weight =
                splat(noise_var) /
                load_later(prior.variance(row), block, later, system.blocks);
            cvec right = add_product(
                gram.start_column(u),
                load_later(prior.mean(row), prior.width(), block, later, system.blocks),
                weight);
            const int above = std::min(bandwidth, u);
            for (int j = above; j >= 1; j--) {
                const factor_column earlier = column - j;
                scaled[j] = earlier.below(j) * earlier.pivot();
                right = right - scaled[j] * earlier.right();
            }
            vec inverse = zero();
            for (int k = 0; k <= std::min(bandwidth, unknowns - 1 - u); k += tile) {
                tile_sums sums = gram.entries(k);
                for (int j = std::min(above, bandwidth - k); j >= 1; j--) {
                    const cvec* earlier = &(column - j).below(j + k);
                    for (int i = 0; i < tile; i++) {
                        sums.of[i] = sub_conj_product(sums.of[i], scaled[j], earlier[i]);
                    }
                }
                // Only rounding can take a pivot below the prior's weight.
                const vec pivot = hn::Max(sums.of[0].re, zero()) + weight;
                inverse = k == 0 ? splat(1) / pivot : inverse;
                for (int i = 0; i < tile; i++) {
                    column.below(k + i) = flushed(sums.of[i] * inverse);
                }
                if (k == 0) {
                    column.pivot() = pivot;
                    column.inverse() = inverse;
                }
            }
            std::fill_n(&column.below(bandwidth + 1), tile - 1, cvec{ zero(), zero() });
            column.right() = right * inverse;
            probe(u, above, inverse);
        }
    }

    /*
     * Hutchinson's estimate of the sum of an antenna's variances. For random signs z, the
     * mean of z^T Z z is the trace of Z, and z^T Z z = |D^(-1/2) L^-1 z|^2.
     */
    HWY_INLINE void probe(int u, int above, vec inverse) const
    {
        // Two primes give each unknown and vector of blocks its own stretch of signs.
        const float* z = signs + (37 * u + 101 * block) % sign_period;
        for (int tx = 0; tx < probes; tx++) {
            const bool own = u % probes == tx && system.plan->unknowns[u].later == 0;
            cvec value{ own ? load(z) : zero(), zero() };
            cvec* found = probed + ptrdiff_t{ u } * probes + tx;
            for (ptrdiff_t j = above; j >= 1; j--) {
                value = value - scaled[j] * found[-j * probes];
            }
            *found = value * inverse;
        }
    }

    HWY_INLINE float trace(int tx) const
    {
        const auto unknowns = static_cast<ptrdiff_t>(system.plan->unknowns.size());
        vec sum = zero();
        for (ptrdiff_t u = 0; u < unknowns; u++) {
            sum = hn::MulAdd(norm(probed[u * probes + tx]), (factors + u).pivot(), sum);
        }
        return total(first_lanes(system.blocks - block, sum));
    }
};

/*
 * Takahashi's recursion. From the last column back, it replaces the factors by the band
 * of the inverse Z, and the right-hand side by the solution:
 *
 *     Z[i][u] = -sum over k > u of Z[i][k] L[k][u]
 *     Z[u][u] = 1 / D[u] - sum over k > u of conj(L[k][u]) Z[k][u]
 */
HWY_INLINE void
invert(factor_column factors, int unknowns, int bandwidth, cvec* HWY_RESTRICT sums)
{
    for (int u = unknowns - 1; u >= 0; u--) {
        const factor_column column = factors + u;
        const int below = std::min(bandwidth, unknowns - 1 - u);
        cvec solution = column.right();
        // Upwards, so that each sum is set before it is added to.
        for (int k = below; k >= 1; k--) {
            const cvec factor = column.below(k);
            const factor_column next = column + k;
            solution = sub_conj_product(solution, factor, next.right());
            // Row k of Z is the conjugate of its column, whose parts are summed apart.
            cvec by_real = factor * next.inverse();
            cvec by_imaginary{ zero(), zero() };
            for (int i = k + 1; i <= below; i++) {
                const cvec entry = next.below(i - k);
                const cvec other = column.below(i);
                sums[i] = add_product(sums[i], entry, factor);
                by_real = add_product(by_real, other, entry.re);
                by_imaginary = add_product(by_imaginary, other, entry.im);
            }
            sums[k] = { by_real.re + by_imaginary.im, by_real.im - by_imaginary.re };
        }
        vec of_real = column.inverse();
        vec of_imaginary = zero();
        for (int k = 1; k <= below; k++) {
            of_real = hn::MulAdd(column.below(k).re, sums[k].re, of_real);
            of_imaginary = hn::MulAdd(column.below(k).im, sums[k].im, of_imaginary);
            column.below(k) = { hn::Neg(sums[k].re), hn::Neg(sums[k].im) };
        }
        column.inverse() = of_real + of_imaginary;
        column.right() = solution;
    }
}

//! From the last column back, replaces the right-hand side by the solution.
HWY_INLINE void substitute(factor_column factors, int unknowns, int bandwidth)
{
    for (int u = unknowns - 1; u >= 0; u--) {
        const factor_column column = factors + u;
        cvec solution = column.right();
        for (int k = std::min(bandwidth, unknowns - 1 - u); k >= 1; k--) {
            solution = solution - add_conj_product({ zero(), zero() },
                                                   column.below(k),
                                                   (column + k).right());
        }
        column.right() = solution;
    }
}

void solve_bands(band_system& system,
                 const moment_rows& prior,
                 float noise_var,
                 variances wanted,
                 moment_rows& posterior)
{
    static const std::vector<float> signs = draw_signs();
    const band_plan& plan = *system.plan;
    const int probes = wanted == variances::of_each_antenna ? plan.tx_antennas : 0;
    const ptrdiff_t step = tiled_size(plan.bandwidth);
    const int unknowns = static_cast<int>(plan.unknowns.size());
    const size_t equations =
        system.taps != nullptr ? convolution_gram::equations_kept(system) : 0;
    check_memory(2.0 * widest_vector * static_cast<double>(step) *
                 static_cast<double>(unknowns + equations));
    system.factors.shape(unknowns * step, 2, widest_vector);
    system.scratch.shape(
        (1 + equations) * step + size_t{ 1 } * unknowns * probes, 2, widest_vector);
    const factor_column factors(vectors(system.factors), plan.bandwidth);
    cvec* one_column = vectors(system.scratch);
    cvec* kept_equations = one_column + step;
    cvec* probed = kept_equations + equations * step;

    std::array<float, limits::antennas> traces{};
    for (int block = 0; block < system.blocks; block += lanes) {
        const block_solver solver{ system, prior,   noise_var,  probes, signs.data(),
                                   block,  factors, one_column, probed };
        if (system.taps != nullptr) {
            solver.factorise(convolution_gram(system, block, kept_equations));
        } else {
            solver.factorise(stored_gram{ gram_of(system, block), column_size(plan) });
        }
        for (int tx = 0; tx < probes; tx++) {
            traces[tx] += solver.trace(tx);
        }
        if (probes > 0) {
            substitute(factors, unknowns, plan.bandwidth);
        } else {
            invert(factors, unknowns, plan.bandwidth, one_column);
        }
        for (int u = 0; u < unknowns; u++) {
            const auto [row, later] = plan.unknowns[u];
            if (later == 0) {
                store((factors + u).right(),
                      posterior.mean(row) + block,
                      posterior.width());
                store((factors + u).inverse() * splat(noise_var),
                      posterior.variance(row) + block);
            }
        }
    }
    for (int row = 0; probes > 0 && row < posterior.rows(); row++) {
        const int rows = posterior.rows() / probes;
        std::fill_n(posterior.variance(row),
                    posterior.width(),
                    traces[row / rows] * noise_var /
                        static_cast<float>(rows * system.blocks));
    }
}

} // namespace gr::otfs::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::otfs::dsp {

HWY_EXPORT(solve_bands);

void use_convolution(band_system& system,
                     const band_plan& plan,
                     const frame_format& format,
                     const tap_curves& taps,
                     const planes& samples)
{
    system.plan = &plan;
    system.blocks = samples.lanes();
    system.taps = &taps;
    system.samples = &samples;
    system.first_bin = format.first_data_bin();
}

void solve(band_system& system,
           const moment_rows& prior,
           float noise_var,
           variances wanted,
           moment_rows& posterior)
{
    HWY_DYNAMIC_DISPATCH(solve_bands)(system, prior, noise_var, wanted, posterior);
}

} // namespace gr::otfs::dsp
#endif
