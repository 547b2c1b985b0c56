// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/otfs/api.h>
#include <gnuradio/otfs/ldpc.h>

namespace gr::otfs {

/*!
 * \brief In: coded_bits LLRs a word, positive for a 1. Out: info_bits, one a byte.
 *
 * The first bit of each word has the tag "otfs_decoded", which says whether its checks
 * hold.
 */
class OTFS_API ldpc_decoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<ldpc_decoder>;

    static sptr make(const ldpc_settings& code, int max_iterations = 20);

    virtual uint64_t words_ok() const = 0;
    virtual uint64_t words_failed() const = 0;
};

} // namespace gr::otfs
