// SPDX-License-Identifier: GPL-3.0-or-later
#include "detection/ep_detector.h"

namespace gr::otfs::dsp {
namespace {

constexpr int ofdm_couplings = 64;
constexpr size_t plans_kept = 64;
constexpr size_t largest_kept_plan = 1U << 14U; // terms

void fill_rows(planes& rows, gr_complex mean, float variance)
{
    for (int row = 0; row < rows.rows(); row++) {
        std::fill_n(rows.at(row, 0), rows.width(), mean.real());
        std::fill_n(rows.at(row, 1), rows.width(), mean.imag());
        std::fill_n(rows.at(row, 2), rows.width(), variance);
    }
}

} // namespace

ep_detector::ep_detector(const frame_format& format,
                         int rx_antennas,
                         const detector_options& options)
    : detector(format,
               rx_antennas,
               options.method == detector_method::lmmse
                   ? 1
                   : options.max_iterations.value_or(10)),
      d_linear(options.method == detector_method::lmmse),
      d_epsilon(options.epsilon),
      d_samples(format.frame(), rx_antennas),
      d_window(format.frame()),
      d_fft(beliefs().rows(), beliefs().lanes())
{
    for (planes* rows : { &d_prior, &d_posterior, &d_means, &d_block_prior }) {
        rows->shape(beliefs().rows(), 3, beliefs().lanes());
    }
    d_exchange.damping = options.damping.value_or(0.7F);
    d_exchange.pooled = format.frame().waveform() == waveform_type::otfs;
}

//! An estimator finds other taps from frame to frame, so a few small plans are kept.
const band_plan& ep_detector::plan()
{
    if (!d_plans.empty() && d_plans.count(d_taps.delays()) == 0 &&
        (d_plans.size() == plans_kept ||
         d_plans.rbegin()->second.terms.size() > largest_kept_plan)) {
        d_plans.clear();
    }
    return d_plans.try_emplace(d_taps.delays(), format(), d_taps.delays(), d_window)
        .first->second;
}

void ep_detector::start(const gr_complex* seen, const paths& channel, float noise_var)
{
    d_taps.compute(format().frame(), channel, ofdm_couplings);
    const band_plan& equations = plan();
    d_solver.load(equations, d_taps, d_window, d_samples.from(seen));
    d_noise_var = noise_var + d_taps.lost_power();
    d_exchange.real = symbols().kind == alphabet::shape::binary && !equations.overlaps;
    if (d_exchange.real) {
        d_solver.make_real(format().frame().waveform());
        d_noise_var /= 2;
    }
    // A prior much surer than the noise would leave the difference to rounding.
    d_exchange.least_variance = 2e-3F * std::min(d_noise_var, 1.0F);
    fill_rows(d_prior, symbols().mean, 1 - std::norm(symbols().mean));
    d_means.fill(0);
}

bool ep_detector::step(int iteration)
{
    const bool transforms = d_exchange.pooled;
    if (transforms && (iteration > 0 || std::abs(symbols().mean) > 1e-6F)) {
        d_fft.to_time(d_prior, d_block_prior);
        for (int row = 0; row < d_prior.rows(); row++) {
            std::copy_n(d_prior.at(row, 2), d_prior.width(), d_block_prior.at(row, 2));
        }
        d_solver.solve(d_block_prior, d_noise_var, d_posterior);
    } else {
        d_solver.solve(d_prior, d_noise_var, d_posterior);
    }
    if (transforms) {
        d_fft.to_doppler(d_posterior, d_posterior);
    }
    d_exchange.to_beliefs(d_prior, d_posterior, beliefs());
    return d_linear || d_exchange.to_prior(symbols(), beliefs(), d_means, d_prior) <
                           d_epsilon * symbols().spacing;
}

/*
 * After cancellation, what is left of the other symbols is a few wrong ones, with heavier
 * tails than the Gaussian that the LLRs assume. This factor makes them match the measured
 * error rates down to 1e-2, on the paper's channel and on EVA.
 */
float ep_detector::llr_trust(int iterations) const { return iterations > 1 ? 0.85F : 1; }

} // namespace gr::otfs::dsp
