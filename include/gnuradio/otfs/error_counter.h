// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/otfs/api.h>

namespace gr::otfs {

/*!
 * \brief Counts the bits in which two streams differ.
 *
 * In: the sent bits, then the received bits, one a byte. The sent bits are queued, so the
 * link between the two may hold more bits than a stream buffer does.
 * Out, optional: the bit error rate of each \p interval bits.
 */
class OTFS_API error_counter : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<error_counter>;

    //! \param skip_lost leave out the zeros that stand for frames which burst_rx missed
    static sptr make(int interval = 10000, bool skip_lost = false);

    virtual uint64_t bits() const = 0;
    virtual uint64_t bit_errors() const = 0;
    //! The bits of missed frames, whether or not the other counts have them.
    virtual uint64_t bits_lost() const = 0;
    //! NaN before the first bit.
    virtual double ber() const = 0;
    //! Sets the counts to zero. May be called from any thread.
    virtual void reset() = 0;
};

} // namespace gr::otfs
