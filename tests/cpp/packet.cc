// SPDX-License-Identifier: GPL-3.0-or-later
// Sends every scheme through the packet radio, among damaged bursts, under the
// sanitizers.
#include "channel/noise.h"
#include "packet/receiver.h"
#include "packet/transmitter.h"

#include <iostream>
#include <limits>
#include <random>

namespace {

using namespace gr::otfs;

class loopback
{
public:
    explicit loopback(int antennas)
        : d_antennas(antennas), d_receiver(antennas, 2, [this](auto packet) {
              if (packet) {
                  d_heard.push_back(std::move(packet->payload));
              }
          })
    {
    }

    void send_clean(const packet::scheme& scheme, int length)
    {
        packet::bytes payload(length);
        std::generate(payload.begin(), payload.end(), std::ref(d_random));
        push(d_transmitter.transmit({ scheme, length, 0 }, payload), 1);
        d_expected.push_back(std::move(payload));
    }

    //! A burst that claims \p claimed bytes, holds 300, and is cut off after \p share of
    //! it.
    void
    send_damaged(const packet::scheme& scheme, int claimed, float value, double share)
    {
        std::vector<gr_complex> samples =
            d_transmitter.transmit({ scheme, claimed, 0 }, packet::bytes(300));
        std::fill_n(&samples[d_random() % (samples.size() - 100)], 100, value);
        push(samples, share);
    }

    bool heard_just_the_clean_ones()
    {
        d_receiver.finish();
        return d_heard == d_expected;
    }

private:
    void push(std::vector<gr_complex> samples, double share)
    {
        const auto length = static_cast<int>(samples.size()) / d_antennas;
        dsp::add_noise(samples.data(), length * d_antennas, 1e-5F, d_random(), 0);
        for (int done = 0; done < share * length;) {
            const int count =
                std::min(1 + static_cast<int>(d_random() % 999), length - done);
            const std::array<const gr_complex*, 2> inputs{
                &samples[done], &samples[(d_antennas - 1) * length + done]
            };
            d_receiver.push(inputs.data(), count);
            done += count;
        }
    }

    int d_antennas;
    std::mt19937 d_random{ 1 };
    std::vector<packet::bytes> d_expected;
    std::vector<packet::bytes> d_heard;
    packet::transmitter d_transmitter;
    packet::receiver d_receiver;
};

} // namespace

int main()
{
    using limits = std::numeric_limits<float>;
    for (const int antennas : { 1, 2 }) {
        loopback radio(antennas);
        for (const char* symbols : { "bpsk", "qpsk", "16qam", "64qam" }) {
            for (const char* rate : { "1/2", "2/3", "3/4" }) {
                const packet::scheme scheme{ antennas,
                                             packet::modulation_named(symbols),
                                             packet::code_rate_named(rate) };
                radio.send_clean(scheme, 1);
                radio.send_damaged(scheme, packet::max_payload, limits::quiet_NaN(), 1);
                radio.send_clean(scheme, 500);
                radio.send_damaged(scheme, 299, limits::infinity(), 0.7);
                radio.send_damaged(scheme, 0, 1e11F, 1);
            }
        }
        radio.send_clean({ antennas, packet::modulation::bpsk }, packet::max_payload);
        radio.send_damaged({ antennas }, 301, 0, 0.6);
        if (!radio.heard_just_the_clean_ones()) {
            std::cerr << "wrong packets with " << antennas << " antennas\n";
            return 1;
        }
    }
    return 0;
}
