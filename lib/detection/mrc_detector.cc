// SPDX-License-Identifier: GPL-3.0-or-later
/*
 * The iterative rake receiver for zp frames, after Thaj and Viterbo (2020).
 *
 * One delay bin after the other, it combines that bin's echoes with all others cancelled:
 *
 *     x = sum over echoes of conj(h) (residual + h x_before) / sum of |h|^2
 *
 * It then decides, and cancels the decision. It stops once the residual no longer falls.
 * A few sweeps without decisions give the start, in place of their one-tap equaliser,
 * which cannot separate antennas.
 */
#include "channel/block_taps.h"
#include "channel/route.h"
#include "detection/methods.h"
#include "detection/rake.h"
#include "simd/rows.h"
#include "simd/targets.h"
#include "values/checks.h"
#include "waveform/row_transform.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/mrc_detector.cc"
#include <hwy/foreach_target.h>

#include "detection/denoiser-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::otfs::dsp::HWY_NAMESPACE {

/*
 * Maximum-ratio combining of one row into \p out, shrunk as MMSE would for \p noise_var.
 * Returns the mean over the blocks of 1 / (the energy gathered + noise_var).
 */
float combine(const rake& fingers,
              const float* cancelled,
              float noise_var,
              float* out,
              int width,
              int count)
{
    vec noise_gain = zero();
    for (int i = 0; i < count; i += lanes) {
        cvec sum{ zero(), zero() };
        vec gathered = zero();
        for (const auto& [gains, echo] : fingers) {
            const cvec gain = load(gains + i, width);
            sum = add_conj_product(sum, gain, load(echo + i, width));
            gathered = gathered + norm(gain);
        }
        const vec weight = splat(1) / (gathered + splat(noise_var));
        store(add_product(sum, load(cancelled + i, width), gathered) * weight,
              out + i,
              width);
        noise_gain = noise_gain + first_lanes(count - i, weight);
    }
    return total(noise_gain) / static_cast<float>(count);
}

//! Moves what is cancelled toward \p fresh, and the residuals with it.
void cancel(const rake& fingers,
            const float* fresh,
            float damping,
            float* cancelled,
            int width,
            int count)
{
    for (int i = 0; i < count; i += lanes) {
        const cvec old = load(cancelled + i, width);
        const cvec change = (load(fresh + i, width) - old) * splat(damping);
        store(old + change, cancelled + i, width);
        for (const auto& [gains, echo] : fingers) {
            const cvec residual = load(echo + i, width);
            store(sub_product(residual, load(gains + i, width), change), echo + i, width);
        }
    }
}

struct decision_kernel {
    information_rows& beliefs;
    int row;
    float precision;
    float* decided;

    template <class Denoiser>
    void operator()(const Denoiser& denoise) const
    {
        // At this precision, the mean is the nearest point.
        const vec certain = splat(1e5F);
        const int width = beliefs.width();
        const int count = beliefs.lanes();
        float* information = beliefs.information(row);
        float* precisions = beliefs.precision(row);
        for (int i = 0; i < count; i += lanes) {
            const cvec estimate = load(information + i, width);
            store(denoise(estimate * certain, certain, nullptr).mean, decided + i, width);
            store(estimate * splat(precision), information + i, width);
            store(splat(precision), precisions + i);
        }
    }
};

//! Turns a row of estimates into beliefs, in place, and writes the nearest points.
void decide_row(const alphabet& symbols,
                information_rows& beliefs,
                int row,
                float precision,
                float* decided)
{
    with_denoiser(symbols, nullptr, decision_kernel{ beliefs, row, precision, decided });
}

} // namespace gr::otfs::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::otfs::dsp {
namespace {

HWY_EXPORT(combine);
HWY_EXPORT(cancel);
HWY_EXPORT(decide_row);

constexpr int linear_sweeps = 3;
constexpr float least_energy = 1e-6F; // keeps a block in a total fade finite
constexpr float stalled = 0.9999F;    // the share of the residual that a sweep leaves

class mrc_detector : public detector
{
public:
    explicit mrc_detector(const detector_setup& setup)
        : detector(setup, setup.options.max_iterations.value_or(15)),
          d_damping(setup.options.damping.value_or(1)),
          d_transform(format().frame(), 1),
          d_rakes(static_cast<size_t>(format().tx_antennas()) * format().data_bins()),
          d_cancelled(d_rakes.size(), 2, format().frame().doppler_bins()),
          d_fresh(1, 2, d_cancelled.lanes())
    {
    }

private:
    void start(const scaled_frame& received) override;
    bool step(int iteration) override;
    float residual_power() const;

    float d_damping;
    float d_noise_var = 0;
    float d_residual_power = 0;
    planes d_samples; // less all that is cancelled
    block_taps d_taps;
    row_transform d_transform;
    std::vector<rake> d_rakes;             // of each row of symbols
    std::vector<const float*> d_residuals; // the rows that hold data
    planes d_cancelled;                    // the samples taken out so far
    planes d_fresh;
};

void mrc_detector::start(const scaled_frame& received)
{
    const frame& frame = format().frame();
    d_taps.compute(frame, received.channel, received.channel_weights, 0);
    d_noise_var = received.noise_var + d_taps.lost_power();
    received.copy_blocks(d_samples);
    const std::vector<bool> has_pilot = pilot_bins(format(), d_taps.delays());

    d_residuals.clear();
    for (int row = 0; row < d_samples.rows(); row++) {
        if (!has_pilot[row % frame.seen_delay_bins()]) {
            d_residuals.push_back(d_samples.at(row));
        }
    }
    for (int row = 0; row < d_cancelled.rows(); row++) {
        const int tx = row / format().data_bins();
        const int source = format().first_data_bin() + row % format().data_bins();
        d_rakes[row].clear();
        for (int tap = 0; tap < d_taps.size(); tap++) {
            const route to(frame, source, d_taps.delays()[tap]);
            for (int rx = 0; rx < rx_antennas() && to.arrives && !has_pilot[to.bin];
                 rx++) {
                d_rakes[row].push_back(
                    { d_taps.gains(rx * format().tx_antennas() + tx, tap, source),
                      d_samples.at(rx * frame.seen_delay_bins() + to.bin) });
            }
        }
    }

    const int width = d_fresh.width();
    const int blocks = d_fresh.lanes();
    d_cancelled.fill(0);
    for (int sweep = 0; sweep < linear_sweeps; sweep++) {
        for (int row = 0; row < d_cancelled.rows(); row++) {
            float* cancelled = d_cancelled.at(row);
            HWY_DYNAMIC_DISPATCH(combine)
            (d_rakes[row], cancelled, d_noise_var, d_fresh.at(0), width, blocks);
            HWY_DYNAMIC_DISPATCH(cancel)
            (d_rakes[row], d_fresh.at(0), 1, cancelled, width, blocks);
        }
    }
    d_residual_power = residual_power();
}

bool mrc_detector::step(int iteration)
{
    const int width = d_fresh.width();
    const int blocks = d_fresh.lanes();
    const float disturbance = std::max(d_noise_var, d_residual_power);
    for (int row = 0; row < d_cancelled.rows(); row++) {
        float* cancelled = d_cancelled.at(row);
        float* belief = state().beliefs.information(row);
        const float noise_gain = HWY_DYNAMIC_DISPATCH(combine)(
            d_rakes[row], cancelled, least_energy, belief, width, blocks);
        d_transform.to_grid(state().beliefs, state().beliefs, row);
        HWY_DYNAMIC_DISPATCH(decide_row)
        (symbols(), state().beliefs, row, 1 / (disturbance * noise_gain), d_fresh.at(0));
        d_transform.to_blocks(d_fresh, d_fresh);
        HWY_DYNAMIC_DISPATCH(cancel)
        (d_rakes[row], d_fresh.at(0), d_damping, cancelled, width, blocks);
    }
    const float before = d_residual_power;
    d_residual_power = residual_power();
    return iteration > 0 && d_residual_power > stalled * before;
}

float mrc_detector::residual_power() const
{
    float sum = 0;
    for (const float* row : d_residuals) {
        sum += energy(row, d_fresh.width(), d_fresh.lanes());
    }
    return sum /
           static_cast<float>(std::max<size_t>(1, d_residuals.size()) * d_fresh.lanes());
}

std::unique_ptr<detector> make_mrc(const detector_setup& setup)
{
    if (setup.format.frame().has_window()) {
        refuse("only methods 'ep' and 'lmmse' serve a frame with a window");
    }
    if (setup.format.frame().guard() != guard_type::zp) {
        refuse("method 'mrc' needs guard 'zp'; 'ep', 'lmmse' and 'mp' serve every guard");
    }
    return std::make_unique<mrc_detector>(setup);
}

} // namespace

extern const method mrc_method{ "mrc", make_mrc, /*soft=*/false };

} // namespace gr::otfs::dsp
#endif
