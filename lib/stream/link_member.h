// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "stream/link_setup.h"
#include <gnuradio/block.h>

namespace gr::otfs::stream {

//! A block that has some of a link's settings, and checks them against those upstream.
class link_member : virtual public gr::block
{
protected:
    void declare(link_setup settings) { d_setup.merge(settings); }
    //! Logs both sides of each difference. Call it from start().
    void check_setup();

private:
    link_setup d_setup;
};

} // namespace gr::otfs::stream
