// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

namespace gr::otfs::stream {

//! Hands out one burst at a time, with the tags that USRP and Soapy sinks go by.
class burst_output
{
public:
    //! \param samples [port][sample], which must stay as they are
    //! \param time for tx_time, or null
    void start(const std::vector<gr_complex>& samples, pmt::pmt_t time = nullptr);
    bool busy() const { return d_samples != nullptr; }
    void abandon() { d_samples = nullptr; }

    /*!
     * Writes what fits in \p room items after the \p produced that \p owner has written
     * in this call of its work. Returns how many.
     */
    int write(gr::block& owner, gr_vector_void_star& outputs, int produced, int room);

private:
    const std::vector<gr_complex>* d_samples = nullptr;
    pmt::pmt_t d_time;
    size_t d_position = 0;
};

//! Whether some input of \p owner will never have more than \p count items.
bool input_ends_after(const gr::block& owner, int count);

} // namespace gr::otfs::stream
