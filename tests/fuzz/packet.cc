// SPDX-License-Identifier: GPL-3.0-or-later
// Fuzzes the header parser, and the whole receiver with lying headers and damaged
// samples.
#include "packet/receiver.h"
#include "packet/transmitter.h"

#include <fuzzer/FuzzedDataProvider.h>

#include <cstdlib>
#include <cstring>

namespace {

using namespace gr::otfs;

void require(bool holds)
{
    if (!holds) {
        std::abort();
    }
}

//! Overwrites runs of samples with any float, scales them by any, or drops them.
void damage(std::vector<gr_complex>& samples, FuzzedDataProvider& input)
{
    while (input.remaining_bytes() > 0 && !samples.empty()) {
        const auto first = input.ConsumeIntegralInRange<ptrdiff_t>(0, samples.size() - 1);
        const auto count =
            input.ConsumeIntegralInRange<ptrdiff_t>(1, samples.size() - first);
        const auto run = samples.begin() + first;
        const auto pattern = input.ConsumeIntegral<uint32_t>();
        float value = 0;
        std::memcpy(&value, &pattern, sizeof value);
        switch (input.ConsumeIntegralInRange(0, 2)) {
        case 0:
            std::fill_n(run, count, value);
            break;
        case 1:
            std::for_each(
                run, run + count, [value](gr_complex& sample) { sample *= value; });
            break;
        default:
            samples.erase(run, run + count);
        }
    }
}

//! A burst with a valid CRC on \p head, whose payload need not be as long as it claims.
void fuzz_receiver(const packet::header& head, FuzzedDataProvider& input)
{
    static std::vector<packet::received_packet> heard;
    static const auto keep = [](auto packet) {
        if (packet) {
            heard.push_back(std::move(*packet));
        }
    };
    static packet::transmitter transmitter;
    static std::array receivers{ packet::receiver(1, 1, keep),
                                 packet::receiver(2, 1, keep) };

    packet::bytes payload(input.ConsumeBool() ? std::min(head.length, 700)
                                              : input.ConsumeIntegralInRange(1, 200));
    std::fill(payload.begin(), payload.end(), input.ConsumeIntegral<uint8_t>());
    const bool two_antennas = input.ConsumeBool();
    const bool intact = input.remaining_bytes() == 0;
    std::vector<gr_complex> samples = transmitter.transmit(head, payload);
    damage(samples, input);

    const size_t length = samples.size() / head.scheme.antennas;
    const std::array<const gr_complex*, 2> inputs{
        samples.data(), samples.data() + samples.size() - length
    };
    heard.clear();
    packet::receiver& receiver = receivers.at(two_antennas ? 1 : 0);
    receiver.push(inputs.data(), static_cast<int>(length));
    receiver.finish();

    for (const packet::received_packet& packet : heard) {
        require(packet.payload == payload && packet.header.pack() == head.pack());
        const packet::link_quality& link = packet.quality;
        require(std::isfinite(link.snr_db + link.frequency_offset + link.delay_spread +
                              link.doppler_spread));
    }
    const bool honest = static_cast<int>(payload.size()) == head.length;
    if (intact && honest && (two_antennas || head.scheme.antennas == 1)) {
        require(heard.size() == 1);
    }
}

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
    FuzzedDataProvider input(data, size);
    const packet::bytes packed = input.ConsumeBytes<uint8_t>(packet::header_len);
    if (const auto head = packet::header::parse(packed)) {
        require(head->pack() == packed);
        fuzz_receiver(*head, input);
    }
    return 0;
}
