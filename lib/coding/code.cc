// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/code.h"
#include "coding/convolutional.h"
#include "coding/ldpc.h"
#include "values/checks.h"

#include <algorithm>

namespace gr::otfs::coding {

code::code(crc check, std::unique_ptr<mother_code> mother, interleaver order)
    : d_crc(check),
      d_mother(std::move(mother)),
      d_order(std::move(order)),
      d_message(d_mother->message_bits())
{
}

code code::of_link(const channel_code& choice, int coded_bits, int bits_per_symbol)
{
    const bool ldpc = choice.type == code_type::ldpc;
    const double highest = ldpc ? highest_ldpc_rate : highest_convolutional_rate;
    const auto info_bits = static_cast<int>(
        std::lround(in_range("code_rate", choice.rate, 0.01, highest) * coded_bits));
    const crc check = ldpc ? crc::of_transport_block(info_bits) : crc(crc::kind::ieee_32);
    constexpr double fullest = 0.97; // of the frame, so that some parity is left
    if (info_bits < 1 || info_bits + check.bits() + tail_bits > fullest * coded_bits) {
        refuse("a frame of ",
               coded_bits,
               " bits is too small for a code_rate of ",
               choice.rate,
               " and a CRC");
    }
    if (ldpc) {
        return ldpc_for_frames(info_bits, check, coded_bits, bits_per_symbol);
    }
    return convolutional_code(
        info_bits, puncturing_for(info_bits, coded_bits), coded_bits);
}

void code::encode(span<const uint8_t> info, span<uint8_t> coded)
{
    std::transform(info.begin(), info.end(), d_message.begin(), [](uint8_t bit) {
        return bit & 1U;
    });
    d_crc.attach(d_message, d_context);
    d_word.resize(d_mother->word_bits());
    d_mother->encode(d_message, d_word);
    d_order.spread(d_word, coded);
}

decoding code::decode(span<const float> llr, int max_iterations, bool resume)
{
    d_word_llr.resize(d_mother->word_bits());
    d_order.gather(llr, d_word_llr);
    decoding result = d_mother->decode(d_word_llr, max_iterations, resume, d_message);
    result.ok = result.ok && d_crc.holds(d_message, d_context);
    return result;
}

void code::extrinsic(span<const float> llr, span<float> out)
{
    d_mother->add_extrinsic(d_word_llr);
    d_order.spread_less(d_word_llr, llr, out);
}

} // namespace gr::otfs::coding
