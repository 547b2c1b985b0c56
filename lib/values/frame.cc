// SPDX-License-Identifier: GPL-3.0-or-later
#include "values/checks.h"
#include <gnuradio/otfs/frame.h>

#include <algorithm>

namespace gr::otfs {
namespace {

void check_window(const char* name,
                  const std::vector<gr_complex>& window,
                  int rows,
                  int columns)
{
    if (window.empty()) {
        return;
    }
    if (window.size() != static_cast<size_t>(rows) * columns) {
        refuse(name, " must have ", rows, " x ", columns, " values, not ", window.size());
    }
    if (!std::all_of(window.begin(), window.end(), is_finite)) {
        refuse(name, " must be finite");
    }
}

} // namespace

frame::frame(int delay_bins,
             int doppler_bins,
             double sample_rate,
             guard_type guard,
             int guard_len,
             pulse_type pulse,
             waveform_type waveform,
             std::vector<gr_complex> tx_window,
             std::vector<gr_complex> rx_window)
    : d_delay_bins(in_range("delay_bins", delay_bins, 1, limits::delay_bins)),
      d_doppler_bins(in_range("doppler_bins", doppler_bins, 1, limits::doppler_bins)),
      d_sample_rate(in_range("sample_rate", sample_rate, 1e-3, 1e12, " Hz")),
      d_guard(guard),
      d_guard_len(in_range("guard_len", guard_len, 0, delay_bins, " (delay_bins)")),
      d_pulse(pulse),
      d_waveform(waveform),
      d_tx_window(std::make_shared<std::vector<gr_complex>>(std::move(tx_window))),
      d_rx_window(std::make_shared<std::vector<gr_complex>>(std::move(rx_window)))
{
    in_range("delay_bins x doppler_bins", grid_size(), 1, limits::grid_bins);
    check_window("tx_window", *d_tx_window, doppler_bins, delay_bins);
    check_window("rx_window", *d_rx_window, doppler_bins, seen_delay_bins());
    const bool ideal = pulse == pulse_type::ideal;
    const bool ofdm = waveform == waveform_type::ofdm;
    if (ofdm && (ideal || guard != guard_type::cp)) {
        refuse("waveform 'ofdm' needs guard 'cp' and pulse 'rectangular'");
    }
    if (ideal && guard == guard_type::zp) {
        refuse(
            "guard 'zp' needs pulse 'rectangular': ideal pulses leave nothing in a pad");
    }
    if (has_window() && (ideal || ofdm)) {
        refuse("tx_window and rx_window need waveform 'otfs' and pulse 'rectangular'");
    }
}

bool frame::operator==(const frame& other) const
{
    return d_delay_bins == other.d_delay_bins && d_doppler_bins == other.d_doppler_bins &&
           d_sample_rate == other.d_sample_rate && d_guard == other.d_guard &&
           d_guard_len == other.d_guard_len && d_pulse == other.d_pulse &&
           d_waveform == other.d_waveform && tx_window() == other.tx_window() &&
           rx_window() == other.rx_window();
}

} // namespace gr::otfs
