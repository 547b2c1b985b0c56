// SPDX-License-Identifier: GPL-3.0-or-later
#include "burst/layout.h"
#include "coding/fields.h"
#include "values/checks.h"
#include "values/guard_names.h"
#include "waveform/raised_cosine.h"
#include "waveform/waveform.h"

#include <boost/crc.hpp>

namespace gr::otfs::burst {
namespace {

constexpr uint32_t segment_code = 0x2C0BEB9D;
constexpr int header_len = 16;
// Version, waveform, guard, antennas less one, delay bins less one, Doppler bins less
// one, guard length, the pilots' check sum; first frame, frames, burst number
constexpr std::array field_widths{ 4, 4, 2, 3, 13, 10, 14, 14, 32, 16, 16 };

constexpr double highest_scale = 0.25; // leaves data 12 dB for its peaks
constexpr double highest_pilot = 0.85; // the pulse's own peak is 1.1

section::plan header_plan_for(int segment_len)
{
    const int guard = segment_len / 2 - 1;
    const section::frame_layout frames{ /*streams=*/1,
                                        /*bits_per_symbol=*/2,
                                        guard,
                                        /*data_bins=*/40 * segment_len /
                                            sync::shortest_segment,
                                        /*blocks=*/16,
                                        /*pilot_height=*/3,
                                        /*doppler=*/0.35,
                                        /*closed=*/true };
    return { frames,
             /*frames=*/1,
             header_len,
             coding::puncturing::half,
             /*amplitude=*/1,
             /*lead=*/2,
             /*centre=*/0.35 * guard };
}

//! Of what the pilots do to the signal. The estimator's own limits may differ at the two
//! ends.
int check_sum(const std::optional<pilots>& pilots)
{
    if (!pilots) {
        return 0;
    }
    std::ostringstream text;
    text.imbue(std::locale::classic());
    text << static_cast<int>(pilots->kind()) << ' ' << pilots->data_frames() << ' '
         << pilots->data_symbols() << ' ' << std::lround(10 * pilots->power_db()) << ' '
         << pilots->spacing().first << ' ' << pilots->spacing().second;
    for (const auto& [doppler, delay] : pilots->positions()) {
        text << ' ' << doppler << ' ' << delay;
    }
    boost::crc_32_type crc;
    crc.process_bytes(text.str().data(), text.str().size());
    return static_cast<int>(1 + crc.checksum() % 16383);
}

} // namespace

bytes header::pack() const
{
    std::array<int64_t, field_widths.size()> fields{};
    auto* rest = std::copy(link.begin(), link.end(), fields.begin());
    rest[0] = first_frame;
    rest[1] = frames;
    rest[2] = number;
    return coding::pack_fields(field_widths, fields);
}

header header::parse(const bytes& packed)
{
    const auto fields = coding::unpack_fields(field_widths, packed);
    header head{ {},
                 static_cast<uint32_t>(fields[8]),
                 static_cast<int>(fields[9]),
                 static_cast<uint16_t>(fields[10]) };
    std::copy_n(fields.begin(), head.link.size(), head.link.begin());
    return head;
}

std::string describe(const header::settings& link)
{
    const auto& [number, waveform, guard, antennas, columns, rows, guard_len, pilots] =
        link;
    std::ostringstream words;
    if (number != version) {
        words << "burst format " << number;
        return words.str();
    }
    const bool known = static_cast<size_t>(waveform) < dsp::waveforms().size();
    words << "Frame " << columns + 1 << " x " << rows + 1 << ", " << guard_names.at(guard)
          << " " << guard_len << ", "
          << (known ? dsp::waveforms()[waveform]->name : "an unknown waveform")
          << "; tx_antennas " << antennas + 1 << "; Pilots ";
    if (pilots == 0) {
        words << "None";
    } else {
        words << "with check sum " << pilots;
    }
    return words.str();
}

layout::layout(otfs::frame frame, int tx_antennas, std::optional<otfs::pilots> pilots)
    : d_frame(std::move(frame)),
      d_tx_antennas(antenna_count("tx_antennas", tx_antennas)),
      d_pilots(std::move(pilots)),
      d_spread(std::min(d_frame.guard_len(), sync::burst_shape::longest_spread)),
      d_shape({ dsp::burst_roll_off, 6 },
              segment_code,
              sync::burst_shape::segment_for(d_spread)),
      d_header(header_plan_for(d_shape.segment_len())),
      d_scale(std::min(highest_scale, highest_pilot / pilot_height()))
{
    if (d_frame.pulse() == pulse_type::ideal) {
        refuse("no radio can send pulse 'ideal': use pulse 'rectangular'");
    }
    const dsp::frame_format checks_the_pilots(
        d_frame, constellation("bpsk"), tx_antennas, d_pilots);
    if (group_frames() > most_frames ||
        1.0 * group_frames() * d_frame.frame_len() > longest) {
        refuse("a pilot frame and its data_frames must fit in a burst of ",
               longest,
               " symbols and ",
               most_frames,
               " frames");
    }
}

//! Of the impulses in time. Scattered pilots are like data.
double layout::pilot_height() const
{
    return d_pilots && d_pilots->kind() != pilot_type::scattered
               ? d_pilots->amplitude() / std::sqrt(d_frame.doppler_bins())
               : 1;
}

double layout::frame_power() const
{
    const double symbols = d_pilots ? d_pilots->data_symbols() : d_frame.grid_size();
    double energy = group_data_frames() * symbols;
    if (d_pilots) {
        const bool comb = d_pilots->kind() == pilot_type::scattered;
        energy += std::pow(d_pilots->amplitude(), 2) *
                  (comb ? (d_frame.grid_size() - symbols) / d_tx_antennas : 1);
    }
    const int spent_on =
        d_frame.prefix_len() > 0 ? d_frame.grid_size() : d_frame.frame_len();
    return energy / group_frames() / spent_on;
}

header::settings layout::settings() const
{
    return { version,
             static_cast<int>(d_frame.waveform()),
             static_cast<int>(d_frame.guard()),
             d_tx_antennas - 1,
             d_frame.delay_bins() - 1,
             d_frame.doppler_bins() - 1,
             d_frame.guard_len(),
             check_sum(d_pilots) };
}

} // namespace gr::otfs::burst
