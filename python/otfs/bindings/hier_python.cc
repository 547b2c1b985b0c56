// SPDX-License-Identifier: GPL-3.0-or-later
// Message ports for hierarchical blocks. GNU Radio's own way, a msg_connect to the block
// itself, makes the block own itself, so that its threads and buffers are never freed.
#include "support.h"
#include <gnuradio/hier_block2.h>

namespace {

//! A pointer that does not keep \p block alive. The block's own edges cannot outlive it.
gr::basic_block_sptr unowned(gr::hier_block2& block)
{
    return { gr::basic_block_sptr(), &block };
}

void export_input(gr::hier_block2& outer,
                  const gr::basic_block_sptr& inner,
                  const std::string& port)
{
    outer.message_port_register_hier_in(pmt::mp(port));
    outer.msg_connect(unowned(outer), port, inner, port);
}

void export_output(gr::hier_block2& outer,
                   const gr::basic_block_sptr& inner,
                   const std::string& port)
{
    outer.message_port_register_hier_out(pmt::mp(port));
    outer.msg_connect(inner, port, unowned(outer), port);
}

} // namespace

void bind_hier(py::module& m)
{
    m.def("export_input", &export_input);
    m.def("export_output", &export_output);
}
