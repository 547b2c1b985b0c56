// SPDX-License-Identifier: GPL-3.0-or-later
#include "streams.h"

#include <algorithm>
#include <thread>

namespace virtual_radio {
namespace {

// Indexed [rx][tx]: well conditioned, and far from the identity.
const std::array<Sample, channel_count> coupling{ {
    { { { 0.40F, 0.30F }, { -0.10F, 0.20F } } },
    { { { 0.15F, -0.20F }, { -0.30F, 0.35F } } },
} };

constexpr float noise_deviation = 3.5e-4F; // of I and of Q
constexpr std::size_t noise_table_len = 4096;

} // namespace

void Pacer::start_at(Clock::time_point time) { d_due = std::max(d_due, time); }

void Pacer::pass(std::size_t count, double sample_rate)
{
    const std::chrono::duration<double> span(static_cast<double>(count) / sample_rate);
    d_due += std::chrono::round<Clock::duration>(span);
    std::this_thread::sleep_until(d_due);
}

void Transmitter::write(const std::vector<Sample>& samples, bool ends_burst)
{
    for (const Sample& sample : samples) {
        d_held.push_back(d_burst_len++ < d_edge_loss ? Sample{} : sample);
    }
    while (d_held.size() >= transfer_len + d_edge_loss) {
        const auto end = d_held.begin() + transfer_len;
        d_air.send({ { d_held.begin(), end }, false });
        d_held.erase(d_held.begin(), end);
    }
    if (ends_burst) {
        std::fill_n(d_held.rbegin(), std::min(d_edge_loss, d_held.size()), Sample{});
        d_air.send({ d_held, true });
        d_held.clear();
        d_burst_len = 0;
    }
}

void Transmitter::abort_burst()
{
    if (in_burst()) {
        d_held.clear();
        write({}, true);
    }
}

Receiver::Receiver(Air& air, Overflow overflow)
    : d_air(air), d_overflow(overflow), d_noise(noise_table_len)
{
    std::normal_distribution<float> normal(0, noise_deviation);
    for (auto& value : d_noise) {
        value = { normal(d_random), normal(d_random) };
    }
}

bool Receiver::fetch()
{
    while (d_used == d_current.samples.size()) {
        auto next = d_air.receive();
        if (!next) {
            return false;
        }
        d_current = std::move(*next);
        d_used = 0;
    }
    return true;
}

void Receiver::add_noise(std::vector<Sample>& samples)
{
    for (Sample& sample : samples) {
        for (auto& value : sample) {
            value += d_noise[d_random() % noise_table_len];
        }
    }
}

Receiver::Status Receiver::read(std::size_t count, std::vector<Sample>& samples)
{
    while (d_heard >= d_overflow.at && fetch()) {
        ++d_used;
        if (++d_heard - d_overflow.at >= d_overflow.len) {
            d_overflow = {};
            return Status::overflow;
        }
    }
    if (fetch()) {
        samples.resize(std::min<std::uint64_t>(
            { count, d_current.samples.size() - d_used, d_overflow.at - d_heard }));
        for (Sample& sample : samples) {
            const Sample& sent = d_current.samples[d_used++];
            for (std::size_t rx = 0; rx < channel_count; ++rx) {
                sample[rx] = coupling[rx][0] * sent[0] + coupling[rx][1] * sent[1];
            }
        }
        d_heard += samples.size();
    } else if (d_current.ends_burst) {
        samples.assign(count, Sample{});
    } else {
        return Status::starved;
    }
    add_noise(samples);
    return Status::ok;
}

} // namespace virtual_radio
