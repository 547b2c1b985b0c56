// SPDX-License-Identifier: GPL-3.0-or-later
#include "section/reader.h"
#include "sync/front_end.h"
#include "values/turns.h"

#include <numeric>

namespace gr::otfs::section {
namespace {

std::unique_ptr<dsp::frame_receiver> make_receiver(const frame_layout& layout,
                                                   int antennas)
{
    detector_options options;
    options.method = detector_method::ep;
    return std::make_unique<dsp::frame_receiver>(
        dsp::detector::make({ layout.format(), antennas, options, /*turbo=*/true }),
        dsp::estimation_options{ layout.closed,
                                 /*learns_modes=*/layout.bits_per_symbol > 2 });
}

//! About what a receiver for such frames holds, in bytes: mostly taps and the Gram
//! matrix.
double memory_of(const frame_layout& layout, int antennas)
{
    const double unknowns = 1.0 * layout.streams * layout.data_bins *
                            (dsp::padded(layout.blocks) + dsp::widest_vector);
    return 1e5 + 8 * unknowns * (24 + (layout.guard + 1) * (antennas + layout.streams));
}

double decibels(double ratio)
{
    return 10 * std::log10(std::clamp(std::isnan(ratio) ? 0 : ratio, 1e-3, 1e10));
}

} // namespace

//! One antenna pair's echoes in the first \p blocks, without the blocks' signs.
span<const gr_complex> reader::train(int antenna, int stream, int blocks)
{
    const size_t bins = d_layout.guard + 1;
    const gr_complex* echoes =
        &d_symbols[static_cast<size_t>(antenna) * d_layout.frame_len() + stream * bins];
    d_train.resize(blocks * bins);
    gr_complex* next = d_train.data();
    for (int block = 0; block < blocks; block++) {
        const gr_complex* own =
            echoes + static_cast<size_t>(block) * d_layout.block_len();
        next = std::transform(
            own, own + bins, next, [sign = block_sign(block)](gr_complex echo) {
                return sign * echo;
            });
    }
    return d_train;
}

reader::frame_echoes reader::collect_echoes(const std::vector<float>& weights)
{
    frame_echoes echoes{ sync::pilot_echoes(d_layout.guard + 1), {} };
    const int pilots = d_layout.blocks + static_cast<int>(d_layout.closed);
    for (size_t antenna = 0; antenna < weights.size(); antenna++) {
        double power = 0;
        for (int block = 0; block < pilots; block++) {
            const gr_complex* own =
                &d_symbols[antenna * d_layout.frame_len() +
                           static_cast<size_t>(block) * d_layout.block_len()];
            power +=
                std::transform_reduce(own,
                                      own + d_layout.pilot_bins(),
                                      0.0F,
                                      std::plus<>(),
                                      [](gr_complex echo) { return std::norm(echo); });
        }
        power /= pilots;
        echoes.gains.push_back(
            static_cast<float>(power > 1e-36 ? 1 / std::sqrt(power) : 0));
        for (int stream = 0; stream < d_layout.streams && power > 1e-36; stream++) {
            echoes.all.add(train(static_cast<int>(antenna), stream, pilots),
                           weights[antenna] / power);
        }
    }
    return echoes;
}

/*
 * Hands the frame receiver the blocks without their signs, shifted down by \p centre
 * cycles a block. Returns the noise in each bin of the echoes' profile.
 */
double reader::equalise_frame(int frame,
                              const frame_echoes& echoes,
                              double centre,
                              const std::vector<float>& weights)
{
    const int block_len = d_layout.block_len();
    dsp::observation& seen = d_receiver->seen(frame);
    seen.set_blocks(d_symbols.data(), d_layout.frame_len());
    d_factors.shape(1, 2, d_layout.blocks);
    d_closing.clear();
    const gr_complexd step = phasor(-centre);
    for (int antenna = 0; antenna < seen.rx_antennas(); antenna++) {
        gr_complexd factor = echoes.gains[antenna];
        for (int block = 0; block < d_layout.blocks; block++, factor *= step) {
            d_factors.set(0, block, gr_complex(factor) * block_sign(block));
        }
        sync::turn_rows(seen.edit_blocks(),
                        antenna * block_len,
                        block_len,
                        d_factors,
                        centre / block_len);
        const size_t first = static_cast<size_t>(antenna) * d_layout.frame_len() +
                             static_cast<size_t>(d_layout.blocks) * block_len;
        for (int bin = 0; d_layout.closed && bin < d_layout.pilot_bins(); bin++) {
            d_closing.push_back(d_symbols[first + bin] *
                                gr_complex(factor * phasor(-centre * bin / block_len)) *
                                block_sign(d_layout.blocks));
        }
    }
    const dsp::tap_estimate& estimate = d_receiver->estimate_channel(frame, d_closing);
    d_first_estimate = frame == 0 ? &estimate : d_first_estimate;
    double noise = 0;
    for (size_t antenna = 0; antenna < weights.size(); antenna++) {
        noise += weights[antenna] * estimate.antennas[antenna].noise * d_layout.streams;
    }
    return noise;
}

//! Adds the echoes' powers to [half of the frame][delay bin][phase].
void reader::add_powers(const frame_echoes& echoes,
                        const std::vector<float>& weights,
                        int phase,
                        std::vector<double>& powers) const
{
    const size_t bins = d_layout.guard + 1;
    const int half = d_layout.blocks / 2;
    for (size_t antenna = 0; antenna < weights.size(); antenna++) {
        const double weight =
            weights[antenna] * std::pow(echoes.gains[antenna], 2) / half;
        for (int block = 0; block < 2 * half; block++) {
            const gr_complex* own =
                &d_symbols[antenna * d_layout.frame_len() +
                           static_cast<size_t>(block) * d_layout.block_len()];
            for (int stream = 0; stream < d_layout.streams; stream++) {
                for (size_t bin = 0; bin < bins; bin++) {
                    powers[2 * (block / half * bins + bin) + phase] +=
                        weight * std::norm(*own++);
                }
            }
        }
    }
}

//! Gives the timing track the centre of the echoes in each half of the frame.
void reader::track_timing(const sync::capture& samples,
                          const sync::pulse& shape,
                          const frame_place& place,
                          const frame_echoes& echoes,
                          const std::vector<float>& weights,
                          double noise)
{
    // At two samples a symbol, a path's power is centred on its delay wherever that
    // falls.
    const int count = 2 * d_layout.guard + 1;
    const int frame_len = d_layout.frame_len();
    std::vector<double> powers(size_t{ 2 } * (count + 1));
    add_powers(echoes, weights, 0, powers);
    sync::read_symbols(samples, shape, place.where.later(0.5), frame_len, d_symbols);
    add_powers(echoes, weights, 1, powers);
    for (int half = 0; half < 2; half++) {
        double moment = 0;
        double power = 0;
        for (int i = 0; i < count; i++) {
            const double above = powers[half * (count + 1) + i] - noise;
            moment += above * i / 2;
            power += above;
        }
        const double within = frame_len * (0.25 + 0.5 * half);
        if (power > 3 * noise) {
            const double reach = d_layout.guard / 4.0;
            d_track.add(place.time + within,
                        place.delay + place.where.clock * within +
                            std::clamp(moment / power - place.target, -reach, reach));
        }
    }
}

void reader::load(const sync::capture& samples,
                  const sync::pulse& shape,
                  const sync::preamble_fix& fix,
                  int start,
                  const plan& part,
                  span<const uint8_t> context,
                  bool times_clock)
{
    d_layout = part.layout;
    d_receiver = &d_receivers.get(d_layout, memory_of(d_layout, samples.antennas()), [&] {
        return make_receiver(d_layout, samples.antennas());
    });
    d_code = &d_codes.get(part.key(), part.bits(), [&] { return part.make_code(); });
    d_code->set_context(context);
    d_receiver->begin(part.frames);
    d_ok = false;
    d_meter = {};
    d_track = {};

    const int frame_len = d_layout.frame_len();
    const double early = fix.window_start(d_layout.guard, part.lead, part.centre);
    const double frequency = fix.strongest.frequency;
    for (int frame = 0; frame < part.frames; frame++) {
        const double time = start + 1.0 * frame * frame_len;
        const double late = d_track.delay_at(time);
        const sync::alignment where{ fix.strongest.later(time - early + late).time,
                                     frequency,
                                     d_track.clock() };
        sync::read_symbols(samples, shape, where, frame_len, d_symbols);
        const frame_echoes echoes = collect_echoes(fix.weights);
        const double centre = echoes.all.band_centre();
        const double noise = equalise_frame(frame, echoes, centre, fix.weights);
        d_meter.add(echoes.all, noise, frequency, d_layout.block_len());
        d_centre = frequency + centre / d_layout.block_len();
        if (frame + 1 < part.frames || times_clock) {
            const frame_place place{ where, time, late, early + fix.mean_delay };
            track_timing(samples, shape, place, echoes, fix.weights, noise);
        }
    }
}

snapshot reader::take_snapshot()
{
    snapshot taken{ std::vector<gr_complex>(d_receiver->format().symbols()),
                    {},
                    d_layout.guard + 1,
                    d_layout.block_len() };
    d_receiver->read_symbols(0, taken.symbols);
    for (int block = 0; block < d_layout.blocks; block++) {
        for (int bin = 0; bin < taken.delay_bins; bin++) {
            taken.soundings.push_back(d_first_estimate->soundings.get(block, bin));
        }
    }
    return taken;
}

link_quality reader::measure()
{
    link_quality quality;
    quality.frequency_offset = d_centre;
    d_meter.read(quality);
    quality.clock_offset = -d_track.measured_clock();
    const dsp::signal_quality found = d_receiver->measure(*d_code, d_ok);
    quality.snr_db = decibels(found.snr * d_layout.power());
    quality.pilot_snr_db = decibels(found.pilot_snr * d_layout.power());
    quality.evm = found.evm;
    return quality;
}

} // namespace gr::otfs::section
