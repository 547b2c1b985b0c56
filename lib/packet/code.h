// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "packet/header.h"

#include <memory>

namespace gr::fec {
class generic_decoder;
class generic_encoder;
} // namespace gr::fec

// A CRC-32, then gr-fec's terminated convolutional code of rate 1/2 and length 7. The CRC
// also covers a context that is not sent with the data, which ties a payload to its
// header.
namespace gr::otfs::packet {

constexpr int crc_len = 4;
constexpr int tail_bits = 6;

constexpr int coded_len(int length) { return 2 * (8 * (length + crc_len) + tail_bits); }

class OTFS_API encoder
{
public:
    encoder();

    //! \param data up to max_payload bytes \param coded becomes coded_len() bits
    void encode(const bytes& context, const bytes& data, std::vector<uint8_t>& coded);

private:
    std::shared_ptr<fec::generic_encoder> d_code;
    std::vector<uint8_t> d_bits;
};

class OTFS_API decoder
{
public:
    decoder();

    /*!
     * The data, or nothing if the CRC fails.
     * \param llr coded_len() finite values of ln P(1) / P(0); their scale matters
     */
    std::optional<bytes> decode(const bytes& context, const std::vector<float>& llr);
    //! The likeliest bytes, CRC included, whether or not it holds.
    bytes viterbi(const std::vector<float>& llr);

private:
    std::shared_ptr<fec::generic_decoder> d_code;
    std::vector<uint8_t> d_soft;
    std::vector<uint8_t> d_bits;
};

} // namespace gr::otfs::packet
