// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/otfs/frame.h>

int main()
{
    const gr::otfs::frame frame(32, 16, 480e3, gr::otfs::guard_type::rcp, 5);
    return frame.frame_len() == 32 * 16 + 5 ? 0 : 1;
}
