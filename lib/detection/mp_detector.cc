// SPDX-License-Identifier: GPL-3.0-or-later
/*
 * Message passing with Gaussian interference: Section IV of the paper, after Raviteja,
 * Phan, Hong and Viterbo (2018). For symbol c, observation b treats all its other symbols
 * e as a Gaussian:
 *
 *     mean = sum of H[b, e] E[x_e]        variance = noise + sum of |H[b, e]|^2 Var[x_e]
 *
 * Each symbol answers with its pmf given all its other observations. The graph is built
 * from the strongest taps, and what they leave out counts as noise.
 */
#include "channel/block_taps.h"
#include "channel/grid_taps.h"
#include "channel/route.h"
#include "detection/methods.h"
#include "detection/mp_graph.h"
#include "simd/rows.h"
#include "values/checks.h"
#include "values/turns.h"

namespace gr::otfs::dsp {

namespace {

class mp_detector : public detector
{
public:
    explicit mp_detector(const detector_setup& setup);

private:
    void start(const scaled_frame& frame) override;
    bool step(int iteration) override;

    //! Both return the power that they leave out.
    float link_grid(const paths& channel);
    float link_subcarriers(const paths& channel);
    void reserve(size_t edges);

    float d_damping;
    float d_epsilon;
    int d_max_taps;
    grid_taps d_shifts;
    block_taps d_couplings;
    planes d_wrap_phases; // exp(-j 2 pi b k / N) over k, for b = -1, 0, 1 blocks later
    planes d_gains;       // of the edges whose gain varies over the lanes
    mp_graph d_graph;
};

mp_detector::mp_detector(const detector_setup& setup)
    : detector(setup, setup.options.max_iterations.value_or(30)),
      d_damping(setup.options.damping.value_or(0.5F)),
      d_epsilon(setup.options.epsilon),
      d_max_taps(setup.options.max_taps),
      d_wrap_phases(3, 2, format().frame().doppler_bins())
{
    const int dopplers = format().frame().doppler_bins();
    for (int later = -1; later <= 1; later++) {
        for (int k = 0; k < dopplers; k++) {
            d_wrap_phases.set(
                later + 1, k, gr_complex(phasor(-1.0 * later * k / dopplers)));
        }
    }
}

void mp_detector::start(const scaled_frame& frame)
{
    frame.copy_grids(d_graph.observations);
    const paths channel = frame.channel.as_paths(frame.channel_weights);
    const bool shifts = waveform_of(format().frame()).shifts_grid;
    d_graph.noise_var =
        frame.noise_var + (shifts ? link_grid(channel) : link_subcarriers(channel));
    d_graph.reset(symbols(), priors());
}

bool mp_detector::step(int /*iteration*/)
{
    return d_graph.iterate(symbols(), priors(), d_damping, state().beliefs) < d_epsilon;
}

void mp_detector::reserve(size_t edges)
{
    // An edge has up to three rows for its message, and two for its gains.
    const double floats =
        5.0 * d_wrap_phases.width() + 1.0 * sizeof(mp_graph::edge) / sizeof(float);
    check_memory(static_cast<double>(edges) * floats);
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

    // An edge needs a gain for each lane if it wraps, or to silence the spare lanes.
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
                               d_wrap_phases.at(to.blocks_later + 1),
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
    d_couplings.cancel_pilots(format(), d_graph.observations);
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

std::unique_ptr<detector> make_mp(const detector_setup& setup)
{
    const frame& frame = setup.format.frame();
    if (frame.has_window()) {
        refuse("only methods 'ep' and 'lmmse' serve a frame with a window");
    }
    if (!waveform_of(frame).shifts_grid && !spreads(frame, spreading::within_block)) {
        refuse("method 'mp' does not serve waveform '",
               waveform_of(frame).name,
               "'; 'ep' and 'lmmse' serve every waveform");
    }
    return std::make_unique<mp_detector>(setup);
}

} // namespace

extern const method mp_method{ "mp", make_mp };

} // namespace gr::otfs::dsp
