// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "packet/layout.h"

namespace gr::otfs::packet {

//! The coded bits of \p length bytes that are left after puncturing.
int punctured_len(int length, code_rate rate);

/*!
 * \brief Between coded bits and the bits that frames carry: punctures, repeats to fill
 * the frames, interleaves over all of them and scrambles. One thread at a time.
 */
class interleaver
{
public:
    //! \param sent becomes part.bits() bits
    void spread(const section& part,
                const std::vector<uint8_t>& coded,
                std::vector<uint8_t>& sent);
    //! The reverse, on LLRs: repeats add up, and punctured bits are zero.
    void gather(const section& part,
                const std::vector<float>& received,
                std::vector<float>& coded);

private:
    void prepare(const section& part);

    std::vector<int> d_source; // the coded bit behind each sent one
    int d_length = 0;
    code_rate d_rate = code_rate::half;
};

} // namespace gr::otfs::packet
