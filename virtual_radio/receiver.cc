// SPDX-License-Identifier: GPL-3.0-or-later
#include "receiver.h"

#include <algorithm>
#include <thread>

namespace virtual_radio {
namespace {

using namespace std::chrono_literals;

constexpr float noise_deviation = 3.5e-4F; // of I and of Q
constexpr std::size_t noise_table_len = 4096;

// In real time: the seconds of samples in one read, and how far a reader may fall behind.
constexpr double longest_read = 1e-3;
constexpr auto longest_backlog = 500ms;
// Otherwise the air waits for a reader that stalls, and so much of it comes at once.
constexpr auto longest_catch_up = 100ms;

} // namespace

Receiver::Receiver(const std::string& air, Mode mode, Overflow overflow)
    : d_air(air, mode), d_overflow(overflow), d_noise(noise_table_len)
{
    std::normal_distribution<float> normal(0, noise_deviation);
    for (auto& value : d_noise) {
        value = { normal(d_random), normal(d_random) };
    }
}

void Receiver::start(Clock::time_point time)
{
    if (!d_listening) {
        d_air.join(false);
    }
    d_listening = true;
    d_due = std::max(time, Clock::now());
}

void Receiver::stop()
{
    if (!d_listening) {
        return;
    }
    d_listening = false;
    d_air.leave(d_heard > 0);
    if (d_air.mode() != Mode::replay) {
        d_arrivals.clear();
        d_heard = 0;
    }
}

Receiver::Status
Receiver::read(const Outputs& outputs, std::size_t& count, const Tuning& tuning)
{
    if (!d_listening) {
        return Status::starved;
    }
    const Status status = d_air.mode() == Mode::realtime
                              ? read_on_time(outputs, count, tuning)
                              : read_in_turn(outputs, count, tuning);
    if (status == Status::ok) {
        d_due += duration_of(count, tuning.sample_rate);
        std::this_thread::sleep_until(d_due);
    }
    return status;
}

Receiver::Status
Receiver::read_in_turn(const Outputs& outputs, std::size_t& count, const Tuning& tuning)
{
    d_due = std::max(d_due, Clock::now() - longest_catch_up);
    // Asked first, as a transmitter's last transfers are in the air before it leaves.
    const bool more_may_come = d_air.has_transmitter();
    if (!take_news(tuning)) {
        return Status::overflow;
    }
    Arrival& arrival = d_arrivals[0];
    const auto has_samples = [&] {
        while (arrival.ready() == 0 && !arrival.waiting.empty() &&
               arrival.waiting.front().start <= Clock::now()) {
            arrival.advance(d_air, tuning);
        }
        return arrival.ready() > 0;
    };
    while (d_heard >= d_overflow.at && has_samples()) {
        arrival.skip(1);
        if (++d_heard - d_overflow.at >= d_overflow.len) {
            d_overflow = {};
            return Status::overflow;
        }
    }
    if (d_heard < d_overflow.at && has_samples()) {
        count =
            std::min<std::uint64_t>({ count, arrival.ready(), d_overflow.at - d_heard });
        fill_with_noise(outputs, count);
        arrival.add_to(outputs, 0, count);
        d_heard += count;
    } else if (arrival.in_burst() && (more_may_come || !arrival.waiting.empty())) {
        return Status::starved;
    } else {
        fill_with_noise(outputs, count);
    }
    return Status::ok;
}

Receiver::Status
Receiver::read_on_time(const Outputs& outputs, std::size_t& count, const Tuning& tuning)
{
    count = std::min<std::size_t>(count, 1 + longest_read * tuning.sample_rate);
    std::this_thread::sleep_until(d_due + duration_of(count, tuning.sample_rate));
    if (!take_news(tuning) || d_due < Clock::now() - longest_backlog) {
        d_due = Clock::now();
        for (auto& [sender, arrival] : d_arrivals) {
            arrival.skip(arrival.ready());
            while (!arrival.waiting.empty() && arrival.waiting.front().start < d_due) {
                arrival.waiting.pop_front();
            }
        }
        return Status::overflow;
    }
    fill_with_noise(outputs, count);
    for (auto& [sender, arrival] : d_arrivals) {
        for (std::size_t done = 0; done < count;) {
            if (const std::size_t step = std::min(arrival.ready(), count - done)) {
                arrival.add_to(outputs, done, step);
                done += step;
                continue;
            }
            if (arrival.waiting.empty()) {
                break;
            }
            // A transfer that reached the air after its time is delayed, and not cut.
            if (const Transfer& next = arrival.waiting.front(); !next.follows) {
                const std::chrono::duration<double> wait = next.start - d_due;
                done = std::max<double>(done, wait.count() * tuning.sample_rate);
            }
            if (done < count) {
                arrival.advance(d_air, tuning);
            }
        }
    }
    return Status::ok;
}

bool Receiver::take_news(const Tuning& tuning)
{
    const auto news = d_air.news();
    if (!news) {
        return false;
    }
    for (const Transfer& transfer : *news) {
        if (in_earshot(transfer.tuning, tuning)) {
            const bool apart = d_air.mode() == Mode::realtime;
            d_arrivals[apart ? transfer.sender : 0].waiting.push_back(transfer);
        }
    }
    return true;
}

void Receiver::fill_with_noise(const Outputs& outputs, std::size_t count)
{
    for (std::size_t port = 0; port < outputs.channels.size(); ++port) {
        std::generate_n(outputs.port(port), count, [this] {
            return d_noise[d_random() % noise_table_len];
        });
    }
}

} // namespace virtual_radio
