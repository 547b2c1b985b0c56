// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet/transmitter.h"

#include "packet/scrambler.h"
#include "simd/rows.h"

#include <cmath>

namespace gr::otfs::packet {
namespace {

void write_preamble(gr_complex* symbols)
{
    const auto amplitude = static_cast<float>(std::sqrt(signal_power));
    for (const float sign : sync::segment_signs) {
        for (const float symbol : sync::segment) {
            *symbols++ = amplitude * sign * symbol;
        }
    }
}

//! About one sample in a million is this large.
void limit_peaks(std::vector<gr_complex>& samples)
{
    constexpr float peak = 0.999F;
    const auto is_over = [](gr_complex sample) {
        return std::norm(sample) > peak * peak;
    };
    // Counting vectorises, and nearly always ends the matter.
    int over = 0;
    for (const gr_complex& sample : samples) {
        over += is_over(sample) ? 1 : 0;
    }
    if (over == 0) {
        return;
    }
    for (gr_complex& sample : samples) {
        sample *= is_over(sample) ? peak / std::abs(sample) : 1;
    }
}

} // namespace

void transmitter::modulate(const section& part, gr_complex* symbols, size_t stride)
{
    tools& with = d_tools.get(part);
    const size_t grid_size = with.format.frame().grid_size();
    const auto gain = static_cast<float>(std::sqrt(signal_power / part.power()));
    d_grids.resize(part.scheme().antennas * grid_size);
    for (size_t frame = 0; frame < static_cast<size_t>(part.frames()); ++frame) {
        dsp::map_bits(with.format, &d_bits[frame * part.frame_bits()], d_grids.data());
        for (int antenna = 0; antenna < part.scheme().antennas; ++antenna) {
            gr_complex* out = symbols + antenna * stride + frame * part.frame_len();
            with.modulator.modulate(&d_grids[antenna * grid_size], out);
            for (int block = 0; block < part.doppler_bins(); ++block, out += block_len) {
                dsp::scale(out, out, delay_bins, gain * block_sign(block));
            }
        }
    }
}

const std::vector<gr_complex>& transmitter::transmit(const header& head,
                                                     const bytes& payload)
{
    const section part(head.scheme, static_cast<int>(payload.size()));
    const size_t antennas = head.scheme.antennas;
    const size_t samples = burst_len(part);
    const int symbols = burst_len(part) / sync::samples_per_symbol;
    const size_t stride = symbols + 2 * sync::pulse_reach;
    d_symbols.clear();
    d_symbols.resize(antennas * stride);
    gr_complex* start = &d_symbols[sync::pulse_reach + pad_len];

    write_preamble(start);
    const bytes packed = head.pack();
    d_encoder.encode({}, packed, d_coded);
    d_header_interleaver.spread(section::of_header(), d_coded, d_bits);
    modulate(section::of_header(), start + header_start, stride);
    // Up to here all antennas send the same, so a receiver need not know their number.
    for (size_t antenna = 1; antenna < antennas; ++antenna) {
        std::copy_n(start, payload_start, start + antenna * stride);
    }

    d_encoder.encode(packed, payload, d_coded);
    d_payload_interleaver.spread(part, d_coded, d_bits);
    modulate(part, start + payload_start, stride);

    d_samples.resize(antennas * samples);
    for (size_t antenna = 0; antenna < antennas; ++antenna) {
        d_filter.shape(&d_symbols[antenna * stride + sync::pulse_reach],
                       symbols,
                       &d_samples[antenna * samples]);
    }
    limit_peaks(d_samples);
    return d_samples;
}

} // namespace gr::otfs::packet
