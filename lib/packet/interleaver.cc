// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet/interleaver.h"

#include "packet/code.h"
#include "packet/scrambler.h"

#include <algorithm>
#include <array>
#include <numeric>

namespace gr::otfs::packet {
namespace {

//! Of each \p period coded bits, the first \p count in \p kept are sent.
struct puncturing {
    int period;
    int count;
    std::array<int, 4> kept;
};

puncturing puncturing_of(code_rate rate)
{
    constexpr std::array<puncturing, 3> patterns{
        { { 2, 2, { 0, 1 } }, { 4, 3, { 0, 1, 2 } }, { 6, 4, { 0, 1, 2, 5 } } }
    };
    return patterns.at(static_cast<size_t>(rate));
}

//! Steps of the golden section keep each bit far from all its recent neighbours.
int stride_for(int bits)
{
    auto stride = static_cast<int>(int64_t{ bits } * 382 / 1000);
    while (std::gcd(stride, bits) != 1) {
        ++stride;
    }
    return stride;
}

} // namespace

int punctured_len(int length, code_rate rate)
{
    const puncturing pattern = puncturing_of(rate);
    const int rest = coded_len(length) % pattern.period;
    return coded_len(length) / pattern.period * pattern.count +
           std::min(rest, pattern.count - 1);
}

void interleaver::prepare(const section& part)
{
    const int bits = part.bits();
    const code_rate rate = part.scheme().code_rate;
    if (part.length() == d_length && rate == d_rate &&
        bits == static_cast<int>(d_source.size())) {
        return;
    }
    d_length = part.length();
    d_rate = rate;
    d_source.resize(bits);
    const puncturing pattern = puncturing_of(rate);
    const int64_t kept_bits = punctured_len(d_length, rate);
    const int stride = stride_for(bits);
    for (int j = 0, place = 0; j < bits; ++j, place = (place + stride) % bits) {
        const auto kept = static_cast<int>(j * kept_bits / bits);
        d_source[place] =
            kept / pattern.count * pattern.period + pattern.kept[kept % pattern.count];
    }
}

void interleaver::spread(const section& part,
                         const std::vector<uint8_t>& coded,
                         std::vector<uint8_t>& sent)
{
    prepare(part);
    sent.resize(d_source.size());
    std::transform(
        d_source.begin(),
        d_source.end(),
        scrambling_sequence().begin(),
        sent.begin(),
        [from = coded.data()](int source, uint8_t flip) { return from[source] ^ flip; });
}

void interleaver::gather(const section& part,
                         const std::vector<float>& received,
                         std::vector<float>& coded)
{
    prepare(part);
    coded.assign(coded_len(part.length()), 0);
    const std::vector<uint8_t>& flips = scrambling_sequence();
    for (size_t i = 0; i < d_source.size(); ++i) {
        coded[d_source[i]] += received[i] * static_cast<float>(1 - 2 * flips[i]);
    }
}

} // namespace gr::otfs::packet
