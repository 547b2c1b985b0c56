// SPDX-License-Identifier: GPL-3.0-or-later
#include "detection/mp_detector.h"
#include "channel/route.h"
#include "simd/rows.h"
#include "values/checks.h"
#include "values/turns.h"

namespace gr::otfs::dsp {

mp_detector::mp_detector(const frame_format& format,
                         int rx_antennas,
                         const detector_options& options)
    : detector(format, rx_antennas, options.max_iterations.value_or(30)),
      d_damping(options.damping.value_or(0.5F)),
      d_epsilon(options.epsilon),
      d_max_taps(options.max_taps),
      d_turns(3, 2, format.frame().doppler_bins())
{
    const int dopplers = format.frame().doppler_bins();
    for (int later = -1; later <= 1; later++) {
        for (int k = 0; k < dopplers; k++) {
            d_turns.set(later + 1, k, gr_complex(phasor(-1.0 * later * k / dopplers)));
        }
    }
    d_graph.observations.shape(
        static_cast<size_t>(rx_antennas) * format.frame().seen_delay_bins(), 2, dopplers);
}

void mp_detector::start(const gr_complex* seen, const paths& channel, float noise_var)
{
    const frame& frame = format().frame();
    const bool ofdm = frame.waveform() == waveform_type::ofdm;
    d_graph.noise_var =
        noise_var + (ofdm ? link_subcarriers(channel) : link_grid(channel));
    d_graph.observations.transpose_from(seen, frame.seen_delay_bins());
    d_graph.reset(symbols());
}

bool mp_detector::step(int /*iteration*/)
{
    return d_graph.iterate(symbols(), d_damping, beliefs()) < d_epsilon;
}

void mp_detector::reserve(size_t edges)
{
    check_memory(static_cast<double>(edges) * (5.0 * d_turns.width() + 6));
    d_graph.edges.clear();
    d_graph.ends.clear();
}

float mp_detector::link_grid(const paths& channel)
{
    const frame& frame = format().frame();
    const int tx_antennas = format().tx_antennas();
    const int dopplers = frame.doppler_bins();
    d_shifts.compute(frame, channel, d_max_taps);
    const std::vector<grid_taps::tap>& taps = d_shifts.taps();
    reserve(taps.size() * format().data_bins());

    // An edge needs a gain for each lane if it wraps, or to silence a vector's spare
    // lanes.
    const bool ragged = dopplers != padded(dopplers);
    std::vector<int> delays;
    size_t varying = 0;
    for (const grid_taps::tap& tap : taps) {
        delays.push_back(tap.delay);
        varying += ragged ? format().data_bins()
                          : std::min(std::abs(tap.delay), frame.delay_bins());
    }
    d_gains.shape(varying, 2, dopplers);
    varying = 0;

    const std::vector<bool> has_pilot = pilot_bins(format(), delays);
    std::vector<size_t> own;
    for (int tx = 0; tx < tx_antennas; tx++) {
        own.clear();
        for (size_t i = 0; i < taps.size(); i++) {
            if (taps[i].pair % tx_antennas == tx) {
                own.push_back(i);
            }
        }
        for (int source = format().first_data_bin(); source < frame.delay_bins();
             source++) {
            for (const size_t i : own) {
                const route to(frame, source, taps[i].delay);
                if (!to.arrives || has_pilot[to.bin]) {
                    continue;
                }
                const gr_complex gain = d_shifts.gains(i)[source];
                float* gains = nullptr;
                if (ragged || to.blocks_later != 0) {
                    gains = d_gains.at(varying++);
                    std::fill_n(gains, 2 * d_gains.width(), 0.0F);
                    add_scaled(gains,
                               d_turns.at(to.blocks_later + 1),
                               gain,
                               d_gains.width(),
                               dopplers);
                }
                const int row =
                    taps[i].pair / tx_antennas * frame.seen_delay_bins() + to.bin;
                d_graph.edges.push_back({ row, taps[i].doppler, gain, gains });
            }
            d_graph.ends.push_back(static_cast<int>(d_graph.edges.size()));
        }
    }
    return d_shifts.lost_power();
}

float mp_detector::link_subcarriers(const paths& channel)
{
    const frame& frame = format().frame();
    d_couplings.compute(frame, channel, d_max_taps);
    reserve(static_cast<size_t>(channel.pairs()) * d_couplings.size() *
            frame.delay_bins());
    for (int tx = 0; tx < format().tx_antennas(); tx++) {
        for (int source = 0; source < frame.delay_bins(); source++) {
            for (int rx = 0; rx < rx_antennas(); rx++) {
                for (int tap = 0; tap < d_couplings.size(); tap++) {
                    const route to(frame, source, d_couplings.delays()[tap]);
                    const float* gains =
                        d_couplings.gains(rx * format().tx_antennas() + tx, tap, source);
                    d_graph.edges.push_back(
                        { rx * frame.delay_bins() + to.bin, 0, 0, gains });
                }
            }
            d_graph.ends.push_back(static_cast<int>(d_graph.edges.size()));
        }
    }
    return d_couplings.lost_power();
}

} // namespace gr::otfs::dsp
