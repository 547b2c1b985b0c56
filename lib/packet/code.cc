// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet/code.h"

#include <gnuradio/fec/cc_decoder.h>
#include <gnuradio/fec/cc_encoder.h>
#include <boost/crc.hpp>

#include <algorithm>

namespace gr::otfs::packet {
namespace {

constexpr int max_bits = 8 * (max_payload + crc_len);
constexpr int constraint_len = tail_bits + 1;
// 133 and 171 in octal, with the newest bit lowest as gr-fec has it
constexpr int first_polynomial = 109;
constexpr int second_polynomial = 79;
// The decoder takes bytes about 128 and keeps their top five bits. This scale resolves
// the doubtful bits, and clips only those with odds beyond 40,000 to 1.
constexpr float steps_per_llr = 12;

bytes with_crc(const bytes& context, bytes data)
{
    boost::crc_32_type crc;
    crc.process_bytes(context.data(), context.size());
    crc.process_bytes(data.data(), data.size());
    for (int i = 0; i < crc_len; ++i) {
        data.push_back(static_cast<uint8_t>(crc.checksum() >> (8 * i)));
    }
    return data;
}

} // namespace

encoder::encoder()
    : d_code(fec::code::cc_encoder::make(max_bits,
                                         constraint_len,
                                         2,
                                         { first_polynomial, second_polynomial },
                                         0,
                                         CC_TERMINATED))
{
}

void encoder::encode(const bytes& context, const bytes& data, std::vector<uint8_t>& coded)
{
    const bytes checked = with_crc(context, data);
    d_bits.resize(8 * checked.size());
    uint8_t* bit = d_bits.data();
    for (const uint8_t byte : checked) {
        for (int shift = 7; shift >= 0; --shift) {
            *bit++ = (byte >> shift) & 1U;
        }
    }
    coded.resize(coded_len(static_cast<int>(data.size())));
    d_code->set_frame_size(d_bits.size());
    d_code->generic_work(d_bits.data(), coded.data());
}

decoder::decoder()
    : d_code(fec::code::cc_decoder::make(max_bits,
                                         constraint_len,
                                         2,
                                         { first_polynomial, second_polynomial },
                                         0,
                                         0,
                                         CC_TERMINATED))
{
}

bytes decoder::viterbi(const std::vector<float>& llr)
{
    d_soft.resize(llr.size());
    std::transform(llr.begin(), llr.end(), d_soft.begin(), [](float value) {
        return static_cast<uint8_t>(
            std::min(255.0F, std::max(0.0F, 128 + steps_per_llr * value)));
    });
    d_bits.resize(llr.size() / 2 - tail_bits);
    d_code->set_frame_size(d_bits.size());
    d_code->generic_work(d_soft.data(), d_bits.data());

    bytes checked(d_bits.size() / 8);
    const uint8_t* bit = d_bits.data();
    for (uint8_t& byte : checked) {
        unsigned value = 0;
        for (int i = 0; i < 8; ++i) {
            value = value << 1 | *bit++;
        }
        byte = static_cast<uint8_t>(value);
    }
    return checked;
}

std::optional<bytes> decoder::decode(const bytes& context, const std::vector<float>& llr)
{
    const bytes checked = viterbi(llr);
    bytes data(checked.begin(), checked.end() - crc_len);
    if (with_crc(context, data) != checked) {
        return std::nullopt;
    }
    return data;
}

} // namespace gr::otfs::packet
