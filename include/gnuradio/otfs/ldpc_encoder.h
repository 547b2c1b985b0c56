// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/otfs/api.h>
#include <gnuradio/otfs/ldpc.h>

namespace gr::otfs {

//! In: info_bits a word, one a byte. Out: coded_bits a word.
class OTFS_API ldpc_encoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<ldpc_encoder>;

    static sptr make(const ldpc_settings& code);
};

} // namespace gr::otfs
