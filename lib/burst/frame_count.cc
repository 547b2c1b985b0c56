// SPDX-License-Identifier: GPL-3.0-or-later
#include "burst/frame_count.h"
#include "values/checks.h"

namespace gr::otfs::burst {
namespace {

// A link takes about a second to pass on so many symbols.
constexpr int64_t most_zeros = 1 << 26;

} // namespace

frame_count::frame_count(const layout& where, int repeat_frames)
    : d_group(where.group_frames()),
      d_period(in_range("repeat_frames", repeat_frames, 0, 1e9) /
               where.group_data_frames() * d_group),
      d_most(most_zeros / where.frame().frame_len())
{
    if (repeat_frames % where.group_data_frames() != 0) {
        refuse("repeat_frames must be a multiple of the ",
               where.group_data_frames(),
               " data frames that a pilot frame serves, not ",
               repeat_frames);
    }
}

frame_count::gap frame_count::before(const header& head)
{
    const int64_t ahead = head.first_frame - d_next_frame;
    const auto modulo = [ahead](int64_t period) {
        return (ahead % period + period) % period;
    };
    // A sender that starts again counts from zero.
    const auto bursts =
        static_cast<uint16_t>(head.number - (ahead < 0 ? 0 : d_next_number));
    d_next_frame = int64_t{ head.first_frame } + head.frames;
    d_next_number = head.number + 1;
    if (d_period > 0) {
        return { modulo(d_period), bursts, true };
    }
    const bool keeps_step = ahead >= 0 && ahead <= d_most;
    return { keeps_step ? ahead : modulo(d_group), bursts, keeps_step };
}

} // namespace gr::otfs::burst
