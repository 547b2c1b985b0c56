// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/link_member.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

namespace gr::otfs::stream {
namespace {

//! The block whose signal reaches the first input. A link starts where bits come in.
block_sptr feeder_of(const gr::block& block)
{
    const block_detail_sptr detail = block.detail();
    if (!detail || detail->ninputs() == 0 ||
        block.input_signature()->sizeof_stream_item(0) != sizeof(gr_complex)) {
        return nullptr;
    }
    return detail->input(0)->buffer()->link();
}

} // namespace

void link_member::check_setup()
{
    // The settings farthest upstream count, so a block that shares them says nothing.
    link_setup upstream;
    for (block_sptr next = feeder_of(*this); next; next = feeder_of(*next)) {
        if (const auto* ours = dynamic_cast<const link_member*>(next.get())) {
            upstream = ours->d_setup + upstream;
        }
    }
    const link_differences found = differences(d_setup, upstream);
    if (!found.wrong.empty()) {
        d_logger->error(
            "the link is wired with different settings, so its output will be wrong: {}",
            found.wrong);
    }
    if (!found.doubtful.empty()) {
        d_logger->warn("the link is wired with different settings, so its output will be "
                       "wrong unless the flowgraph makes up for them: {}",
                       found.doubtful);
    }
}

} // namespace gr::otfs::stream
