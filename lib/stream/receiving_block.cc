// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/receiving_block.h"
#include "stream/tags.h"

namespace gr::otfs::stream {

receiving_block::receiving_block(const dsp::detector& core)
    : frame_block(
          frames_of<gr_complex>(core.rx_antennas(), core.format().frame().seen_size()),
          tag_route::all_ports)
{
    const frame& frame = core.format().frame();
    declare(setup_of(core.format()) + tx_window_of(frame) + rx_window_of(frame));
}

bool receiving_block::is_lost(int bits)
{
    if (!take_tag(lost_key())) {
        return false;
    }
    tag_frame(lost_key(), pmt::from_uint64(bits));
    return true;
}

void receiving_block::erase(const char* cause)
{
    if (const uint64_t count = ++d_erased; is_worth_logging(count)) {
        d_logger->warn("erased frame {} ({} so far): {}", frame_number(), count, cause);
    }
}

} // namespace gr::otfs::stream
