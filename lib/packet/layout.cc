// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet/layout.h"

#include "packet/interleaver.h"
#include "sync/pulse.h"

#include <algorithm>
#include <cmath>

namespace gr::otfs::packet {
namespace {

constexpr int doppler_bin_step = 8;
// In Hz at the nominal rate. 500 km/h at 4 GHz is 1853 Hz, and the receiver centres on
// the mean Doppler, which a strong path pulls to one side.
constexpr double max_doppler = 3400;

int divide_up(int value, int divisor) { return (value + divisor - 1) / divisor; }

} // namespace

section::section(const packet::scheme& scheme, int length)
    : d_scheme(scheme), d_length(length)
{
    const int blocks = divide_up(punctured_len(length, scheme.code_rate), block_bits());
    d_frames = divide_up(blocks, max_doppler_bins);
    d_doppler_bins = doppler_bin_step * divide_up(blocks, d_frames * doppler_bin_step);
}

int section::block_bits() const
{
    const int bits_per_symbol = std::max(1, 2 * static_cast<int>(d_scheme.modulation));
    return d_scheme.antennas * data_bins() * bits_per_symbol;
}

double section::power() const
{
    return (data_bins() + pilot_height * pilot_height) / block_len;
}

dsp::frame_format section::format() const
{
    const frame shape(
        delay_bins, d_doppler_bins, nominal_symbol_rate, guard_type::zp, guard_len);
    const double power_db =
        10 * std::log10(pilot_height * pilot_height / (delay_bins - data_bins()));
    return { shape,
             constellation(name_of(d_scheme.modulation)),
             d_scheme.antennas,
             pilots(shape,
                    guard_len / nominal_symbol_rate,
                    max_doppler,
                    pilot_type::embedded,
                    d_scheme.antennas,
                    1,
                    power_db) };
}

int section::format_key() const
{
    return d_doppler_bins << 8 | d_scheme.antennas << 4 |
           static_cast<int>(d_scheme.modulation);
}

int burst_len(const section& payload)
{
    return sync::samples_per_symbol * (2 * pad_len + payload_start + payload.symbols());
}

} // namespace gr::otfs::packet
