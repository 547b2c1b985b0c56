// SPDX-License-Identifier: GPL-3.0-or-later
#include "detection/time_domain.h"
#include "simd/rows.h"
#include "values/checks.h"

namespace gr::otfs::dsp {

row_fft::row_fft(int rows, int lanes)
    : d_rows(rows),
      d_forward(lanes, rows, { 1, lanes }, { 1, lanes }, batch_fft::direction::forward),
      d_inverse(lanes, rows, { 1, lanes }, { 1, lanes }, batch_fft::direction::inverse),
      d_in(static_cast<size_t>(rows) * lanes),
      d_out(d_in.size())
{
}

void row_fft::to_time(const planes& in, planes& out, int first)
{
    run(d_inverse, in, out, first);
}

void row_fft::to_doppler(const planes& in, planes& out, int first)
{
    run(d_forward, in, out, first);
}

void row_fft::run(const batch_fft& transform, const planes& in, planes& out, int first)
{
    const size_t lanes = in.lanes();
    for (int row = 0; row < d_rows; row++) {
        merge(in.at(first + row), in.width(), &d_in[row * lanes], in.lanes());
    }
    transform(d_in.data(), d_out.data());
    scale(d_out.data(),
          d_out.data(),
          d_out.size(),
          1 / std::sqrt(static_cast<float>(lanes)));
    for (int row = 0; row < d_rows; row++) {
        split(&d_out[row * lanes], out.at(first + row), out.width(), in.lanes());
    }
}

block_samples::block_samples(const frame& frame, int rx_antennas)
    : d_frame(frame),
      d_inverse(frame.doppler_bins(),
                frame.seen_delay_bins(),
                { frame.seen_delay_bins(), 1 },
                { frame.seen_delay_bins(), 1 },
                batch_fft::direction::inverse),
      d_blocks(static_cast<size_t>(rx_antennas) * frame.seen_size()),
      d_samples(static_cast<size_t>(rx_antennas) * frame.seen_delay_bins(),
                2,
                frame.doppler_bins())
{
    if (frame.rx_window().empty()) {
        return;
    }
    std::vector<gr_complex> reciprocal;
    for (const gr_complex weight : frame.rx_window()) {
        if (std::abs(weight) < 1e-6F) {
            refuse("to be detected, a frame's rx_window must have no value below 1e-6");
        }
        reciprocal.push_back(1.0F / weight);
    }
    d_unwindow.emplace(reciprocal, frame.doppler_bins(), frame.seen_delay_bins());
}

planes& block_samples::from(const gr_complex* seen)
{
    if (d_frame.waveform() == waveform_type::otfs) {
        for (size_t start = 0; start < d_blocks.size(); start += d_frame.seen_size()) {
            d_inverse(seen + start, &d_blocks[start]);
            if (d_unwindow) {
                d_unwindow->apply(&d_blocks[start]);
            }
        }
        const float unitary = 1 / std::sqrt(static_cast<float>(d_frame.doppler_bins()));
        scale(d_blocks.data(), d_blocks.data(), d_blocks.size(), unitary);
        seen = d_blocks.data();
    }
    d_samples.transpose_from(seen, d_frame.seen_delay_bins());
    return d_samples;
}

} // namespace gr::otfs::dsp
