// SPDX-License-Identifier: GPL-3.0-or-later
#include "detection/detector.h"
#include "channel/route.h"
#include "simd/rows.h"
#include "values/checks.h"

namespace gr::otfs::dsp {
namespace {

// Relative to the signal. Less noise than this is lost in single-precision rounding.
constexpr double least_noise = 1e-5;
constexpr double most_noise = 1e12;
constexpr float largest_bin = 1e7F; // after scaling; a larger one counts as zero
constexpr float largest_prior = 40;
constexpr float least_precision = 1e-6F; // keeps a symbol of which nothing is known at 0

void weigh_rows(const planes& in, span<const float> weights, planes& out)
{
    const size_t rows = in.rows() / weights.size();
    for (size_t rx = 0; rx < weights.size(); rx++) {
        scale_within(reinterpret_cast<const gr_complex*>(in.at(rx * rows)),
                     reinterpret_cast<gr_complex*>(out.at(rx * rows)),
                     rows * in.width(),
                     weights[rx],
                     largest_bin);
    }
}

} // namespace

void detector::scaled_frame::copy_blocks(planes& out) const
{
    const planes& blocks = seen.blocks();
    out.shape(blocks.rows(), 2, blocks.lanes());
    weigh_rows(blocks, seen_weights, out);
}

void detector::scaled_frame::copy_grids(planes& out) const
{
    const frame& frame = seen.frame();
    const int columns = frame.seen_delay_bins();
    out.shape(seen_weights.size() * columns, 2, frame.doppler_bins());
    for (int rx = 0; rx < seen.rx_antennas(); rx++) {
        transpose(&seen.grids()[static_cast<size_t>(rx) * frame.seen_size()],
                  columns,
                  1,
                  out,
                  rx * columns);
    }
    weigh_rows(out, seen_weights, out);
}

detector::detector(detector_setup setup, int max_iterations)
    : d_setup(std::move(setup)),
      d_max_iterations(max_iterations),
      d_alphabet(format().constellation()),
      d_seen_weights(rx_antennas()),
      d_channel_weights(rx_antennas())
{
}

//! Returns the noise variance that the weights leave on every antenna.
float detector::weigh_antennas(const channel_view& channel, span<const float> noise_vars)
{
    const double energy = d_alphabet.scale * d_alphabet.scale;
    const bool alike =
        std::equal(noise_vars.begin() + 1, noise_vars.end(), noise_vars.begin());
    std::vector<double> shares(rx_antennas(), 1);
    double power = 0;
    for (int rx = 0; rx < rx_antennas(); rx++) {
        const double own = channel.power(rx);
        if (!alike) {
            const double noise =
                std::max<double>(noise_vars[rx], least_noise * energy * own);
            shares[rx] = noise > 0 ? 1 / noise : 0;
        }
        power += shares[rx] * own / rx_antennas();
    }
    power = power > 1e-60 ? power : 1;
    for (int rx = 0; rx < rx_antennas(); rx++) {
        d_channel_weights[rx] = static_cast<float>(std::sqrt(shares[rx] / power));
        d_seen_weights[rx] = d_channel_weights[rx] / d_alphabet.scale;
    }
    return static_cast<float>(std::clamp(
        (alike ? noise_vars[0] : 1) / (power * energy), least_noise, most_noise));
}

void detector::load(observation& seen,
                    const channel_view& channel,
                    span<const float> noise_vars)
{
    const size_t rows =
        static_cast<size_t>(format().tx_antennas()) * format().data_bins();
    const int lanes = format().frame().doppler_bins();
    d_state.beliefs.shape(rows, lanes);
    d_state.posterior.shape(rows, lanes);
    d_state.has_priors = false;
    d_state.iterations = 0;
    reload(seen, channel, noise_vars);
}

void detector::reload(observation& seen,
                      const channel_view& channel,
                      span<const float> noise_vars)
{
    if (channel.tx_antennas() != format().tx_antennas() ||
        channel.rx_antennas() != rx_antennas()) {
        refuse("the paths are for ",
               channel.tx_antennas(),
               " transmit and ",
               channel.rx_antennas(),
               " receive antennas, but the detector has ",
               format().tx_antennas(),
               " and ",
               rx_antennas());
    }
    if (noise_vars.size() != 1 && noise_vars.size() != d_seen_weights.size()) {
        refuse("noise_var must be one number, or one for each of the ",
               rx_antennas(),
               " receive antennas");
    }
    for (const float noise_var : noise_vars) {
        if (!(noise_var >= 0)) {
            refuse("noise_var must be 0 or more, not ", noise_var);
        }
    }
    const float noise_var = weigh_antennas(channel, noise_vars);
    start({ seen, channel, d_seen_weights, d_channel_weights, noise_var });
}

bool detector::iterate()
{
    const bool settled = step(d_state.iterations++);
    return !settled && d_state.iterations < d_max_iterations;
}

void detector::run()
{
    for (int iteration = 0; iteration < d_max_iterations; iteration++) {
        d_state.iterations++;
        if (step(iteration)) {
            break;
        }
    }
}

//! Calls visit(symbol, place) in map_bits' order. A place is an offset into \p rows.
template <class Visit>
void detector::for_each_symbol(const planes& rows, const Visit& visit) const
{
    const size_t step = rows.floats() / rows.rows();
    size_t symbol = 0;
    for (int tx = 0; tx < format().tx_antennas(); tx++) {
        const int first_row = tx * format().data_bins() - format().first_data_bin();
        for (const auto [lane, first, count] : format().data_runs()) {
            size_t place = (first_row + first) * step + lane;
            for (int i = 0; i < count; i++, place += step) {
                visit(symbol++, place);
            }
        }
    }
}

void detector::read(const detector_output& output)
{
    const size_t bits = d_alphabet.bits;
    const size_t width = d_state.beliefs.width();
    const bool decides = output.bits != nullptr || output.symbols != nullptr;
    demap(d_alphabet,
          d_state.beliefs,
          priors(),
          llr_trust(),
          decides ? &d_labels : nullptr,
          output.llr != nullptr ? &d_llr : nullptr);
    if (output.llr != nullptr) {
        for_each_symbol(
            d_llr, [=, from = d_llr.at(0), to = output.llr](size_t symbol, size_t place) {
                for (size_t bit = 0; bit < bits; bit++) {
                    to[symbol * bits + bit] = from[place + bit * width];
                }
            });
    }
    if (output.bits != nullptr) {
        for_each_symbol(
            d_labels,
            [=, from = d_labels.at(0), to = output.bits](size_t symbol, size_t place) {
                const auto label = static_cast<unsigned>(static_cast<int>(from[place]));
                for (size_t bit = 0; bit < bits; bit++) {
                    to[symbol * bits + bit] = (label >> (bits - 1 - bit)) & 1U;
                }
            });
    }
    if (output.symbols != nullptr) {
        const std::vector<gr_complex>& points = format().constellation().points();
        for_each_symbol(
            d_labels, [&, from = d_labels.at(0)](size_t symbol, size_t place) {
                output.symbols[symbol] = points[static_cast<int>(from[place])];
            });
    }
    if (output.soft != nullptr) {
        const float* information = d_state.beliefs.information(0);
        const float* precision = d_state.beliefs.precision(0);
        for_each_symbol(d_state.beliefs, [&](size_t symbol, size_t place) {
            output.soft[symbol] =
                gr_complex(information[place], information[place + width]) *
                (d_alphabet.scale / std::max(precision[place], least_precision));
        });
    }
}

void detector::take_priors(span<const float> llr)
{
    const size_t bits = d_alphabet.bits;
    const size_t width = d_state.beliefs.width();
    d_state.priors.shape(
        d_state.beliefs.rows(), d_alphabet.bits, d_state.beliefs.lanes());
    for_each_symbol(
        d_state.priors, [=, to = d_state.priors.at(0)](size_t symbol, size_t place) {
            for (size_t bit = 0; bit < bits; bit++) {
                to[place + bit * width] = std::min(
                    std::max(llr[symbol * bits + bit], -largest_prior), largest_prior);
            }
        });
    d_state.has_priors = true;
    denoise(d_alphabet, &d_state.beliefs, priors(), d_state.posterior);
}

belief_fit detector::measure_fit()
{
    if (!d_state.has_priors) {
        denoise(d_alphabet, &d_state.beliefs, nullptr, d_state.posterior);
    }
    return fit_of(d_alphabet, d_state.beliefs, d_state.posterior);
}

void detector::temper(float misfit)
{
    auto* values = reinterpret_cast<gr_complex*>(d_state.beliefs.at(0));
    scale(values, values, d_state.beliefs.floats() / 2, 1 / misfit);
    denoise(d_alphabet, &d_state.beliefs, priors(), d_state.posterior);
}

void detector::correct_gain(float gain)
{
    information_rows& beliefs = d_state.beliefs;
    for (int row = 0; row < beliefs.rows(); row++) {
        auto* information = reinterpret_cast<gr_complex*>(beliefs.information(row));
        auto* precision = reinterpret_cast<gr_complex*>(beliefs.precision(row));
        scale(information, information, beliefs.width(), gain);
        scale(precision, precision, beliefs.width() / 2, gain * gain);
    }
}

std::vector<bool> pilot_bins(const frame_format& format, const std::vector<int>& delays)
{
    std::vector<bool> reached(format.frame().seen_delay_bins());
    for (int tx = 0; format.embeds_pilots() && tx < format.tx_antennas(); tx++) {
        for (const int delay : delays) {
            const route to(
                format.frame(), format.pilots()->positions()[tx].second, delay);
            if (to.arrives) {
                reached[to.bin] = true;
            }
        }
    }
    return reached;
}

} // namespace gr::otfs::dsp
