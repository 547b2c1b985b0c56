// SPDX-License-Identifier: GPL-3.0-or-later
#include "detection/detector.h"
#include "channel/route.h"
#include "detection/demapper.h"
#include "detection/ep_detector.h"
#include "detection/mp_detector.h"
#include "detection/mrc_detector.h"
#include "simd/rows.h"
#include "values/checks.h"

namespace gr::otfs::dsp {
namespace {

// Relative to the signal. Less noise than this is lost in single-precision rounding.
constexpr double least_noise = 1e-5;
constexpr double most_noise = 1e12;
constexpr float largest_bin = 1e7F;

} // namespace

std::unique_ptr<detector> detector::make(const frame_format& format,
                                         int rx_antennas,
                                         const detector_options& options)
{
    antenna_count("rx_antennas", rx_antennas);
    if (options.damping && !(*options.damping > 0 && *options.damping <= 1)) {
        refuse("damping must be above 0 and at most 1, not ", *options.damping);
    }
    in_range("max_iterations", options.max_iterations.value_or(1), 1, limits::iterations);
    in_range("epsilon", options.epsilon, 0, 1);
    in_range("max_taps", options.max_taps, 1, limits::paths);
    const frame& frame = format.frame();
    check_memory(8.0 * frame.seen_delay_bins() * padded(frame.doppler_bins()) *
                 format.tx_antennas() * rx_antennas);

    if (options.method == detector_method::ep ||
        options.method == detector_method::lmmse) {
        return std::make_unique<ep_detector>(format, rx_antennas, options);
    }
    if (frame.has_window()) {
        refuse("only methods 'ep' and 'lmmse' serve a frame with a window");
    }
    if (options.method == detector_method::mp) {
        return std::make_unique<mp_detector>(format, rx_antennas, options);
    }
    if (frame.guard() != guard_type::zp) {
        refuse("method 'mrc' needs guard 'zp'; 'ep', 'lmmse' and 'mp' serve every guard");
    }
    return std::make_unique<mrc_detector>(format, rx_antennas, options);
}

detector::detector(frame_format format, int rx_antennas, int max_iterations)
    : d_format(std::move(format)),
      d_rx_antennas(rx_antennas),
      d_max_iterations(max_iterations),
      d_alphabet(d_format.constellation()),
      d_scaled(static_cast<size_t>(rx_antennas) * d_format.frame().seen_size()),
      d_beliefs(static_cast<size_t>(d_format.tx_antennas()) * d_format.data_bins(),
                3,
                d_format.frame().doppler_bins()),
      d_decisions(1 + d_alphabet.bits, 1, d_beliefs.lanes())
{
}

void detector::load(const gr_complex* seen, const paths& channel, float noise_var)
{
    if (channel.tx_antennas() != d_format.tx_antennas() ||
        channel.rx_antennas() != d_rx_antennas) {
        refuse("the paths are for ",
               channel.tx_antennas(),
               " transmit and ",
               channel.rx_antennas(),
               " receive antennas, but the detector has ",
               d_format.tx_antennas(),
               " and ",
               d_rx_antennas);
    }
    if (!(noise_var >= 0)) {
        refuse("noise_var must be 0 or more, not ", noise_var);
    }
    double power = 0;
    for (const std::complex<double> gain : channel.gains()) {
        power += std::norm(gain) / d_rx_antennas;
    }
    const double amplitude = power > 1e-60 ? std::sqrt(power) : 1;
    const double level = amplitude * d_alphabet.scale;
    std::vector<gr_complex> gains(channel.gains().size());
    scale(channel.gains().data(),
          gains.data(),
          gains.size(),
          static_cast<float>(1 / amplitude));
    scale_within(seen,
                 d_scaled.data(),
                 d_scaled.size(),
                 static_cast<float>(1 / level),
                 largest_bin);
    d_iterations = 0;
    start(d_scaled.data(),
          { channel.delays(),
            channel.dopplers(),
            std::move(gains),
            channel.tx_antennas(),
            d_rx_antennas },
          static_cast<float>(
              std::clamp(noise_var / (level * level), least_noise, most_noise)));
}

bool detector::iterate()
{
    const bool settled = step(d_iterations++);
    return !settled && d_iterations < d_max_iterations;
}

void detector::read(const detector_output& output)
{
    const gr_complex* points = d_format.constellation().points().data();
    const size_t bits = d_alphabet.bits;
    const size_t bins = d_format.data_bins();
    const int dopplers = d_beliefs.lanes();
    const float trust = llr_trust(d_iterations);
    const float* labels = d_decisions.at(0);
    for (int row = 0; row < d_beliefs.rows(); row++) {
        demap(d_alphabet, d_beliefs.at(row), output.llr != nullptr, d_decisions);
        const size_t first = row / bins * dopplers * bins + row % bins;
        for (size_t bit = 0; output.bits != nullptr && bit < bits; bit++) {
            uint8_t* to = output.bits + first * bits + bit;
            for (int k = 0; k < dopplers; k++, to += bins * bits) {
                *to = (static_cast<unsigned>(labels[k]) >> (bits - 1 - bit)) & 1U;
            }
        }
        for (size_t bit = 0; output.llr != nullptr && bit < bits; bit++) {
            const float* llr = d_decisions.at(1 + bit);
            float* to = output.llr + first * bits + bit;
            for (int k = 0; k < dopplers; k++, to += bins * bits) {
                *to = llr[k] * trust;
            }
        }
        for (int k = 0; output.symbols != nullptr && k < dopplers; k++) {
            output.symbols[first + k * bins] = points[static_cast<int>(labels[k])];
        }
        for (int k = 0; output.soft != nullptr && k < dopplers; k++) {
            const float precision = std::max(d_beliefs.at(row, 2)[k], 1e-6F);
            output.soft[first + k * bins] =
                d_beliefs.get(row, k) * (d_alphabet.scale / precision);
        }
    }
}

int detector::detect(const gr_complex* seen,
                     const paths& channel,
                     float noise_var,
                     const detector_output& output)
{
    load(seen, channel, noise_var);
    while (iterate()) {
    }
    read(output);
    return d_iterations;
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
