// SPDX-License-Identifier: GPL-3.0-or-later
#include "receiver/frame_receiver.h"
#include "detection/methods.h"
#include "simd/rows.h"
#include "values/checks.h"

namespace gr::otfs::dsp {
namespace {

constexpr int decoder_iterations = 8; // in a round; the decoder keeps its messages
constexpr int last_decoder_iterations = 25;
// A misfit below this may be chance, or the detector's own approximations.
constexpr float notable_misfit = 1.15F;
constexpr float notable_gain = 0.08F;
// From this factor on, the noise that the detector assumed was far too low.
constexpr float gross_misfit = 2;
constexpr float certain_llr = 40;
// A round gains if it leaves the symbols less than this share of their variance.
constexpr double least_progress = 0.98;

double mean_variance(const moment_rows& symbols)
{
    double total = 0;
    for (int row = 0; row < symbols.rows(); row++) {
        total += sum(symbols.variance(row), symbols.lanes());
    }
    return total / symbols.rows() / symbols.lanes();
}

void scale_taps(tap_estimate& estimate, float gain)
{
    for (planes* rows : { &estimate.gains, &estimate.soundings }) {
        auto* values = reinterpret_cast<gr_complex*>(rows->at(0));
        scale(values, values, rows->floats() / 2, gain);
    }
    for (tap_estimate::antenna& own : estimate.antennas) {
        own.signal *= gain * gain;
        own.error *= gain * gain;
        own.sounding_noise *= gain * gain;
    }
}

/*!
 * Wrong but confident priors can give the sites' means an energy E above the symbols'
 * own, which is 1. A fit to those would shrink the taps by E. They are then the symbols
 * plus noise, and the best guess from them is m / E, with the variance 1 - 1 / E.
 */
void limit_energy(moment_rows& sites)
{
    double total = 0;
    for (int row = 0; row < sites.rows(); row++) {
        total += energy(sites.mean(row), sites.width(), sites.lanes());
    }
    const auto mean_energy = static_cast<float>(total / sites.rows() / sites.lanes());
    for (int row = 0; mean_energy > notable_misfit && row < sites.rows(); row++) {
        for (float& part : span(sites.mean(row), 2L * sites.width())) {
            part /= mean_energy;
        }
        for (float& variance : span(sites.variance(row), sites.lanes())) {
            variance = std::max(variance, 1 - 1 / mean_energy);
        }
    }
}

} // namespace

int checked_rounds(int turbo_rounds) { return in_range("turbo", turbo_rounds, 0, 100); }

//! Gives the detector one frame's symbols for as long as it lives.
class frame_receiver::lent_symbols
{
public:
    lent_symbols(detector& core, frame_state& frame) : d_core(core), d_frame(frame)
    {
        swap();
    }
    lent_symbols(const lent_symbols&) = delete;
    lent_symbols& operator=(const lent_symbols&) = delete;
    ~lent_symbols() { swap(); }

private:
    void swap() { std::swap(d_core.state(), d_frame.symbols); }

    detector& d_core;
    frame_state& d_frame;
};

const channel_view& frame_receiver::frame_state::channel() const
{
    if (told) {
        return *told;
    }
    return estimate;
}

std::unique_ptr<detector>
frame_receiver::detector_for(detector_setup setup, bool coded, int turbo_rounds)
{
    if (const method& chosen = method_of(setup.options); coded && !chosen.soft) {
        refuse("method '",
               chosen.name,
               "' takes hard decisions, which cannot feed a decoder: use 'ep', 'lmmse' "
               "or 'mp'");
    }
    setup.turbo = coded && turbo_rounds > 0;
    return detector::make(setup);
}

frame_receiver::frame_receiver(std::unique_ptr<detector> core,
                               estimation_options estimation)
    : d_detector(std::move(core)), d_estimation(estimation)
{
    d_frames.emplace_back(observation(format().frame(), rx_antennas()));
}

void frame_receiver::begin(int count)
{
    while (static_cast<int>(d_frames.size()) < count) {
        d_frames.emplace_back(d_frames.front().seen.twin());
    }
    // Long code words are rare, and their frames would be most of a receiver's memory.
    while (static_cast<int>(d_frames.size()) > count) {
        d_frames.pop_back();
    }
    d_rounds = 0;
    d_iterations = 0;
    d_stalls = 0;
}

void frame_receiver::tell_channel(int frame, paths channel, span<const float> noise_vars)
{
    d_frames[frame].told.emplace(std::move(channel));
    d_frames[frame].told_noise.assign(noise_vars.begin(), noise_vars.end());
}

const tap_estimate& frame_receiver::estimate_channel(int frame,
                                                     span<const gr_complex> closing)
{
    const std::optional<pilots>& layout = format().pilots();
    if (!layout || !format().carries_pilots()) {
        refuse("the channel must be given, as the frame has no pilots of its own");
    }
    frame_state& own = d_frames[frame];
    (d_estimator ? *d_estimator : d_estimator.emplace(*layout, d_estimation))
        .estimate(own.seen, closing, own.estimate);
    own.told.reset();
    own.pilot_signal.clear();
    for (const tap_estimate::antenna& antenna : own.estimate.antennas) {
        own.pilot_signal.push_back(antenna.signal);
    }
    own.distortion = 1;
    return own.estimate;
}

void frame_receiver::load(frame_state& frame)
{
    std::vector<float> noise_vars = frame.told_noise;
    if (!frame.told) {
        noise_vars.clear();
        const double energy = std::pow(d_detector->symbols().scale, 2);
        for (const tap_estimate::antenna& own : frame.estimate.antennas) {
            noise_vars.push_back(
                static_cast<float>(frame.distortion * own.noise + energy * own.error));
        }
    }
    if (d_rounds == 0) {
        d_detector->load(frame.seen, frame.channel(), noise_vars);
    } else {
        d_detector->reload(frame.seen, frame.channel(), noise_vars);
    }
}

void frame_receiver::detect(int frame, const detector_output& output)
{
    const lent_symbols lent(*d_detector, d_frames[frame]);
    load(d_frames[frame]);
    d_detector->run();
    d_detector->read(output);
    d_iterations = d_detector->state().iterations;
}

/*
 * Takes the decoder's LLRs into a frame's symbols, and those into its channel. Returns
 * the symbols' mean variance.
 */
double frame_receiver::learn(frame_state& frame, span<const float> priors)
{
    d_detector->take_priors(priors);
    // The refit takes the data for white, which that of on-off keying is not.
    const bool white = std::abs(d_detector->symbols().mean) < 0.01F;
    if (frame.told || !d_estimator || !white) {
        d_detector->feed_back();
        return mean_variance(d_detector->state().posterior);
    }
    // Pilots lie between zeros, so they show neither an amplifier's distortion nor phase
    // noise. The equalised symbols do: they scatter more than the detector expects.
    belief_fit fit = d_detector->measure_fit();
    if (std::abs(fit.gain - 1) > notable_gain && fit.misfit > gross_misfit) {
        // An amplifier compresses the pilots' tall impulses more than the data, so the
        // taps come out too small and the symbols too large. Both must be corrected, or
        // the refit would take the taps back to the symbols' scale.
        const float gain = std::clamp(fit.gain, 0.5F, 4.0F);
        scale_taps(frame.estimate, gain);
        d_detector->correct_gain(gain);
        // The first priors were decoded from nothing but symbols of the wrong size.
        const std::vector<float> no_priors(priors.size());
        d_detector->take_priors(d_rounds == 1 ? span<const float>(no_priors) : priors);
        fit = d_detector->measure_fit();
    }
    if (fit.misfit > notable_misfit || frame.distortion > 1) {
        const float distortion = std::clamp(frame.distortion * fit.misfit, 1.0F, 1e7F);
        d_detector->temper(distortion / frame.distortion);
        frame.distortion = distortion;
    }
    symbol_state& symbols = d_detector->state();
    const double variance = mean_variance(symbols.posterior);
    d_detector->feed_back();

    // Posterior means have seen this frame's errors, and hide them. The sites have not.
    // OFDM's sites are no use, as each has its own variance.
    const bool has_sites =
        symbols.site.rows() > 0 && !spreads(format().frame(), spreading::within_block);
    if (has_sites && frame.distortion > 1) {
        limit_energy(symbols.site);
    }
    refit().refit(frame.seen,
                  has_sites ? symbols.site : symbols.posterior,
                  frame.distortion,
                  frame.estimate);
    if (has_sites) {
        recalibrate(frame, symbols.site);
    }
    return variance;
}

tap_refit& frame_receiver::refit()
{
    return d_refit
               ? *d_refit
               : d_refit.emplace(
                     format(),
                     d_estimator.value()); // NOLINT(bugprone-unchecked-optional-access)
}

//! A site's variance is a small difference of large terms, and the residual measures it
//! directly.
void frame_receiver::recalibrate(const frame_state& frame, moment_rows& sites)
{
    const double energy = std::pow(d_detector->symbols().scale, 2);
    double errors = 0;
    double weights = 0;
    for (int rx = 0; rx < rx_antennas(); rx++) {
        const tap_estimate::antenna& own = frame.estimate.antennas[rx];
        const double signal = energy * own.signal;
        if (const double noise = frame.distortion * own.noise + energy * own.error;
            noise > 0) {
            const double weight = signal / noise / (signal + noise);
            errors += weight * (refit().residual_power(rx) - noise);
            weights += weight * signal;
        }
    }
    const double factor =
        weights > 0 ? std::clamp(errors / weights / mean_variance(sites), 0.3, 4.0) : 1;
    for (int row = 0; row < sites.rows() && std::isfinite(factor); row++) {
        for (float& variance : span(sites.variance(row), sites.lanes())) {
            variance *= static_cast<float>(factor);
        }
    }
}

span<float> frame_receiver::part_of(std::vector<float>& llr, int frame) const
{
    const size_t bits = format().bits();
    llr.resize(frames() * bits);
    return { &llr[frame * bits], bits };
}

bool frame_receiver::iterate(coding::code& code, bool is_last)
{
    if (d_rounds > 0) {
        d_priors.resize(d_llr.size());
        code.extrinsic(d_llr, d_priors);
    }
    double variance = 0;
    bool resumes = d_rounds > 0;
    for (int index = 0; index < frames(); index++) {
        frame_state& frame = d_frames[index];
        const lent_symbols lent(*d_detector, frame);
        if (d_rounds > 0) {
            const float distortion = frame.distortion;
            variance += learn(frame, part_of(d_priors, index));
            // What the decoder made of far too confident LLRs is best forgotten.
            resumes = resumes && frame.distortion < gross_misfit * distortion;
        }
        load(frame);
        d_detector->run();
        detector_output output;
        output.llr = part_of(d_llr, index).data();
        d_detector->read(output);
        d_iterations = d_detector->state().iterations;
    }
    d_stalls = resumes && d_rounds > 1 && variance > least_progress * d_variance
                   ? d_stalls + 1
                   : 0;
    d_variance = variance;
    d_rounds++;
    return code
        .decode(d_llr, is_last ? last_decoder_iterations : decoder_iterations, resumes)
        .ok;
}

bool frame_receiver::decode(coding::code& code, int turbo_rounds)
{
    constexpr int most_stalls = 2;
    while (d_rounds <= turbo_rounds && d_stalls < most_stalls) {
        if (iterate(code, d_rounds == turbo_rounds)) {
            return true;
        }
    }
    return false;
}

void frame_receiver::read_symbols(int frame, span<gr_complex> soft)
{
    const lent_symbols lent(*d_detector, d_frames[frame]);
    detector_output output;
    output.soft = soft.data();
    d_detector->read(output);
}

signal_quality frame_receiver::measure(coding::code& code, bool decoded)
{
    std::vector<double> signal(rx_antennas());
    std::vector<double> noise(rx_antennas());
    std::vector<double> pilot_noise(rx_antennas());
    double pilot_share = 0; // of the data's energy
    if (const std::optional<pilots>& layout = format().pilots()) {
        pilot_share = std::pow(layout->amplitude(), 2) / layout->data_symbols();
    }
    signal_quality quality;
    std::vector<uint8_t> sent;
    for (int index = 0; index < frames(); index++) {
        frame_state& frame = d_frames[index];
        const lent_symbols lent(*d_detector, frame);
        belief_fit fit = d_detector->measure_fit();
        // Once the bits are known, the residual is all noise and distortion. That is
        // worth its cost only if there is a sign of distortion.
        const bool exact = decoded && d_estimator &&
                           (fit.misfit > notable_misfit || frame.distortion > 1);
        if (exact) {
            if (sent.empty()) {
                sent.resize(code.coded_bits());
                code.encode(std::vector(code.info().begin(), code.info().end()), sent);
                d_priors.resize(sent.size());
                std::transform(
                    sent.begin(), sent.end(), d_priors.begin(), [](uint8_t bit) {
                        return bit != 0 ? certain_llr : -certain_llr;
                    });
            }
            d_detector->temper(1e12F); // so that the bits alone decide the symbols
            d_detector->take_priors(part_of(d_priors, index));
            for (int pass = 0; pass < 3; pass++) {
                refit().refit(frame.seen,
                              d_detector->state().posterior,
                              frame.distortion * fit.misfit,
                              frame.estimate);
            }
        }
        quality.evm += fit.evm / static_cast<float>(frames());
        for (int rx = 0; rx < rx_antennas(); rx++) {
            const tap_estimate::antenna& own = frame.estimate.antennas[rx];
            signal[rx] += own.signal;
            pilot_noise[rx] += own.noise;
            if (exact) {
                // An amplifier's gain for the pilots is not its gain for the data.
                const double squeeze = std::pow(
                    std::sqrt(own.signal) - std::sqrt(frame.pilot_signal[rx]), 2);
                noise[rx] += std::max(refit().residual_power(rx), own.noise) +
                             squeeze * pilot_share;
            } else {
                noise[rx] += own.noise * frame.distortion *
                             (fit.misfit > notable_misfit ? fit.misfit : 1);
            }
        }
    }
    for (int rx = 0; rx < rx_antennas(); rx++) {
        quality.snr += noise[rx] > 0 ? signal[rx] / noise[rx] / rx_antennas() : 0;
        quality.pilot_snr +=
            pilot_noise[rx] > 0 ? signal[rx] / pilot_noise[rx] / rx_antennas() : 0;
    }
    return quality;
}

} // namespace gr::otfs::dsp
