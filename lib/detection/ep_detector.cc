// SPDX-License-Identifier: GPL-3.0-or-later
/*
 * Expectation propagation (Minka, 2001), with LMMSE as its first step and OFDM's one-tap
 * equaliser as LMMSE on each subcarrier alone.
 *
 * Two sides take turns. The linear step of band_solver.h works on the blocks, where the
 * channel is a narrow band whatever its Dopplers. The constellation works on the grid.
 * They exchange the Gaussians of ep_exchange.h. All symbols that the waveform mixes share
 * one variance, which its unitary transform then leaves as it is. OFDM is equalised on
 * the grid, and needs no transform.
 */
#include "detection/band_solver.h"
#include "detection/ep_exchange.h"
#include "detection/methods.h"
#include "values/checks.h"
#include "waveform/row_transform.h"

#include <map>

namespace gr::otfs::dsp {
namespace {

constexpr int ofdm_couplings = 64; // the nearest subcarriers; the others count as noise
constexpr size_t terms_kept = 1U << 18U; // of all plans together

class ep_detector : public detector
{
public:
    /*!
     * \param linear whether to stop after LMMSE
     * \param couplings between OFDM's subcarriers
     */
    ep_detector(const detector_setup& setup, bool linear, int couplings)
        : detector(setup, linear ? 1 : setup.options.max_iterations.value_or(10)),
          d_linear(linear),
          d_couplings(couplings),
          d_on_grid(spreads(format().frame(), spreading::within_block)),
          d_window(format().frame()),
          d_transform(format().frame(), format().data_bins())
    {
        d_exchange.damping = setup.options.damping.value_or(setup.turbo ? 1 : 0.7F);
        d_exchange.clips_variance = setup.turbo;
        // One variance for each antenna is far quicker, and costs a turbo loop nothing.
        const bool by_antenna =
            setup.turbo || spreads(format().frame(), spreading::whole_frame);
        d_exchange.pooled_rows = d_on_grid ? 0 : by_antenna ? format().data_bins() : 1;
    }

    void run() override
    {
        if (!setup().turbo) {
            detector::run();
            return;
        }
        equalise(/*has_means=*/state().iterations++ > 0);
    }

    void feed_back() override
    {
        symbol_state& known = state();
        if (d_linear) {
            denoise(symbols(), nullptr, priors(), known.posterior);
            d_exchange.match_moments(known.posterior, known.site);
        } else {
            d_exchange.to_site(known.beliefs, known.posterior, known.site);
        }
    }

private:
    //! A turbo round solves its equations once, so they need not be stored.
    bool try_convolution(const scaled_frame& frame)
    {
        if (!setup().turbo || format().frame().guard() != guard_type::zp ||
            symbols().kind == alphabet::shape::binary) {
            return false;
        }
        frame.channel.as_curves(format().frame(), frame.channel_weights, d_curves);
        d_convolution = band_plan::of_convolution(format(), d_curves.delays());
        if (d_convolution) {
            frame.copy_blocks(d_received);
            use_convolution(d_system, *d_convolution, format(), d_curves, d_received);
        }
        return d_convolution.has_value();
    }

    void store_equations(const scaled_frame& frame)
    {
        d_taps.compute(
            format().frame(), frame.channel, frame.channel_weights, d_couplings);
        if (d_on_grid) {
            frame.copy_grids(d_received);
            d_taps.cancel_pilots(format(), d_received);
        } else {
            frame.copy_blocks(d_received);
        }
        const band_plan& equations = plan();
        form_gram(d_system, equations, d_taps, d_window, d_received);
        d_noise_var += d_taps.lost_power();
        const real_symmetry symmetry = waveform_of(format().frame()).symmetry;
        d_exchange.real = symbols().kind == alphabet::shape::binary &&
                          !equations.overlaps && symmetry != real_symmetry::none;
        if (d_exchange.real) {
            keep_real_part(d_system, symmetry == real_symmetry::mirrored);
            d_noise_var /= 2;
        }
    }

    void start(const scaled_frame& frame) override
    {
        d_noise_var = frame.noise_var;
        if (!try_convolution(frame)) {
            store_equations(frame);
        }
        // A site much surer than the noise would leave the difference to rounding.
        d_exchange.least_variance = 2e-3F * std::min(d_noise_var, 1.0F);
        if (state().iterations == 0) {
            forget_symbols();
        }
    }

    bool step(int iteration) override
    {
        equalise(/*has_means=*/iteration > 0);
        d_cancelled = iteration > 0;
        if (d_linear) {
            return true;
        }
        const float moved =
            denoise(symbols(), &state().beliefs, priors(), state().posterior);
        feed_back();
        return moved < setup().options.epsilon * symbols().spacing;
    }

    /*
     * After cancellation, what is left of the other symbols is a few wrong ones, with
     * heavier tails than the Gaussian that the LLRs assume. This factor makes them match
     * the measured error rates down to 1e-2, on the paper's channel and on EVA.
     */
    float llr_trust() const override { return d_cancelled ? 0.85F : 1; }

    //! Starts each site as the mean and variance of the constellation.
    void forget_symbols()
    {
        moment_rows& site = state().site;
        site.shape(state().beliefs.rows(), state().beliefs.lanes());
        for (int row = 0; row < site.rows(); row++) {
            std::fill_n(site.mean(row), site.width(), symbols().mean.real());
            std::fill_n(
                site.mean(row) + site.width(), site.width(), symbols().mean.imag());
            std::fill_n(site.variance(row), site.width(), 1 - std::norm(symbols().mean));
        }
        if (!setup().turbo) {
            state().posterior.fill(0);
        }
    }

    //! The linear step, from the sites to the beliefs.
    void equalise(bool has_means)
    {
        const moment_rows& site = state().site;
        const moment_rows* prior = &site;
        d_solution.shape(site.rows(), site.lanes());
        if (!d_on_grid && (has_means || std::abs(symbols().mean) > 1e-6F)) {
            d_block_site.shape(site.rows(), site.lanes());
            for (int row = 0; row < site.rows(); row++) {
                if (row % format().data_bins() == 0) {
                    d_transform.to_blocks(site, d_block_site, row);
                }
                std::copy_n(site.variance(row), site.width(), d_block_site.variance(row));
            }
            prior = &d_block_site;
        }
        const bool pools = setup().turbo && !d_on_grid;
        solve(d_system,
              *prior,
              d_noise_var,
              pools ? variances::of_each_antenna : variances::of_each_symbol,
              d_solution);
        for (int row = 0; !d_on_grid && row < site.rows(); row += format().data_bins()) {
            d_transform.to_grid(d_solution, d_solution, row);
        }
        d_exchange.to_cavity(site, d_solution, state().beliefs);
    }

    //! An estimator finds other taps from frame to frame, so a few plans are kept.
    const band_plan& plan()
    {
        if (d_plans.count(d_taps.delays()) == 0 && d_terms > terms_kept) {
            d_plans.clear();
            d_terms = 0;
        }
        const auto [found, is_new] =
            d_plans.try_emplace(d_taps.delays(), format(), d_taps.delays(), d_window);
        d_terms += is_new ? found->second.terms.size() : 0;
        return found->second;
    }

    bool d_linear;
    int d_couplings;
    bool d_on_grid;
    bool d_cancelled = false; // whether the last step cancelled any symbols
    float d_noise_var = 0;
    planes d_received;
    block_taps d_taps;
    window_filter d_window;
    std::map<std::vector<int>, band_plan> d_plans; // by the delays of the taps
    size_t d_terms = 0;
    tap_curves d_curves;
    std::optional<band_plan> d_convolution;
    band_system d_system;
    ep_exchange d_exchange;
    row_transform d_transform;
    moment_rows d_solution;
    moment_rows d_block_site;
};

std::unique_ptr<detector> make_ep(const detector_setup& setup)
{
    return std::make_unique<ep_detector>(setup, /*linear=*/false, ofdm_couplings);
}

std::unique_ptr<detector> make_lmmse(const detector_setup& setup)
{
    return std::make_unique<ep_detector>(setup, /*linear=*/true, ofdm_couplings);
}

std::unique_ptr<detector> make_onetap(const detector_setup& setup)
{
    if (!spreads(setup.format.frame(), spreading::within_block)) {
        refuse("method 'onetap' needs waveform 'ofdm'; 'ep' and 'lmmse' serve every "
               "waveform");
    }
    return std::make_unique<ep_detector>(setup, /*linear=*/true, 1);
}

} // namespace

extern const method ep_method{ "ep", make_ep };
extern const method lmmse_method{ "lmmse", make_lmmse };
extern const method onetap_method{ "onetap", make_onetap };

} // namespace gr::otfs::dsp
