// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/link_setup.h"
#include "values/guard_names.h"
#include "waveform/waveform.h"

#include <algorithm>
#include <array>
#include <sstream>

namespace gr::otfs::stream {
namespace {

std::string words_for(const std::optional<pilots>& pilots)
{
    if (!pilots) {
        return "None";
    }
    std::ostringstream words;
    words.precision(4);
    if (pilots->kind() == pilot_type::frame) {
        words << "1 frame in " << pilots->data_frames() + 1;
    } else if (pilots->kind() == pilot_type::embedded) {
        words << "embedded in " << pilots->first_data_bin() << " delay bins";
    } else {
        words << "scattered every " << pilots->spacing().first << " symbols and "
              << pilots->spacing().second << " subcarriers";
    }
    words << ", at";
    for (const auto& [doppler, delay] : pilots->positions()) {
        words << " (" << doppler << ", " << delay << ")";
    }
    return words.str();
}

gr_complexd value_at(const link_setting& setting, size_t index)
{
    return setting.values.empty() ? 1 : setting.values[index];
}

//! The first of \p count values of \p own that is not \p factor times the other's.
std::optional<size_t> first_unlike(const link_setting& own,
                                   const link_setting& other,
                                   size_t count,
                                   gr_complexd factor)
{
    // Of the largest value, so that a table may be typed with three decimals.
    constexpr double tolerance = 2e-3;
    double largest = 0;
    for (size_t i = 0; i < count; i++) {
        largest = std::max(largest, std::abs(value_at(own, i)));
    }
    for (size_t i = 0; i < count; i++) {
        const double error = std::abs(value_at(own, i) - factor * value_at(other, i));
        if (!(error <= tolerance * largest)) {
            return i;
        }
    }
    return std::nullopt;
}

//! The factor on \p other's values that comes nearest to \p own's, by least squares.
gr_complexd
common_factor(const link_setting& own, const link_setting& other, size_t count)
{
    gr_complexd product = 0;
    double energy = 0;
    for (size_t i = 0; i < count; i++) {
        product += value_at(own, i) * std::conj(value_at(other, i));
        energy += std::norm(value_at(other, i));
    }
    return product / energy;
}

std::string words_for(const link_setting& setting, size_t index)
{
    if (setting.values.empty()) {
        return "None";
    }
    const gr_complex value = setting.values[index];
    std::ostringstream words;
    words.precision(4);
    words << value.real() << std::showpos << value.imag() << std::noshowpos
          << "j at index " << index;
    return words.str();
}

void note(std::string& sentence,
          const std::string& name,
          const std::string& here,
          const std::string& upstream)
{
    sentence += (sentence.empty() ? "" : "; ") + name + " is [" + here + "] here, but [" +
                upstream + "] upstream";
}

void compare(const std::string& name,
             const link_setting& own,
             const link_setting& other,
             link_differences& found)
{
    if (own.words != other.words) {
        note(found.wrong, name, own.words, other.words);
        return;
    }
    if (!own.values.empty() && !other.values.empty() &&
        own.values.size() != other.values.size()) {
        return; // the windows of unlike frames, which are named already
    }
    const size_t count = std::max(own.values.size(), other.values.size());
    if (const auto index = first_unlike(own, other, count, 1)) {
        const bool doubtful =
            own.values.empty() ||
            !first_unlike(own, other, count, common_factor(own, other, count));
        note(doubtful ? found.doubtful : found.wrong,
             name,
             words_for(own, *index),
             words_for(other, *index));
    }
}

} // namespace

link_setup setup_of(const frame& frame)
{
    std::ostringstream words;
    words << frame.delay_bins() << " x " << frame.doppler_bins() << ", "
          << guard_names.at(static_cast<size_t>(frame.guard())) << " "
          << frame.guard_len() << ", " << dsp::waveform_of(frame).name << " at "
          << frame.sample_rate() << " S/s";
    if (dsp::spreads(frame, dsp::spreading::whole_frame)) {
        words << ", c1 " << frame.chirps().c1 << ", c2 " << frame.chirps().c2;
    }
    words << (frame.pulse() == pulse_type::ideal ? ", ideal pulses" : "");
    return { { "Frame", { words.str() } } };
}

link_setup tx_window_of(const frame& frame)
{
    return { { "tx_window", { "", frame.tx_window() } } };
}

link_setup rx_window_of(const frame& frame)
{
    return { { "rx_window", { "", frame.rx_window() } } };
}

link_setup setup_of(const std::optional<pilots>& pilots)
{
    std::ostringstream power;
    if (pilots) {
        power << ", " << pilots->power_db() << " dB";
    }
    return { { "Pilots", { words_for(pilots) + power.str() } } };
}

link_setup setup_of(const dsp::frame_format& format)
{
    const std::vector<gr_complex>& points = format.constellation().points();
    return setup_of(format.frame()) + link_setup{
        { "Pilots among the data",
          { words_for(format.carries_pilots() ? format.pilots() : std::nullopt) } },
        { "constellation", { std::to_string(points.size()) + " points", points } },
        { "tx_antennas", { std::to_string(format.tx_antennas()) } }
    };
}

link_setup setup_of(const channel_code& code, int info_bits)
{
    const std::string name = code.type == code_type::ldpc ? "ldpc" : "convolutional";
    return { { "code",
               { name + ", " + std::to_string(info_bits) + " information bits" } } };
}

link_differences differences(const link_setup& own, const link_setup& upstream)
{
    link_differences found;
    for (const auto& [name, setting] : own) {
        if (const auto other = upstream.find(name); other != upstream.end()) {
            compare(name, setting, other->second, found);
        }
    }
    return found;
}

} // namespace gr::otfs::stream
