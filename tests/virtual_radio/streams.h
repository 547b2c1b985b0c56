// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "air.h"

#include <chrono>
#include <cstdint>
#include <limits>
#include <random>

namespace virtual_radio {

using Clock = std::chrono::steady_clock;

//! Samples in a full transfer.
constexpr std::size_t transfer_len = 4096;

//! Holds a stream to its sample rate. A stream that falls behind is not punished.
class Pacer
{
public:
    //! The next sample is due at `time`, or after those before it if that is later.
    void start_at(Clock::time_point time);

    //! Sleeps until `count` more samples have had their time.
    void pass(std::size_t count, double sample_rate);

    Clock::time_point due() const { return d_due; }

private:
    Clock::time_point d_due;
};

/*!
 * Sends whole transfers. As in hardware, what is left over goes out only when the burst
 * is ended, and is lost if the stream is closed first.
 */
class Transmitter
{
public:
    //! `edge_loss` samples at each end of a burst are blanked, as a radio's filters
    //! would.
    Transmitter(Air& air, std::size_t edge_loss) : d_air(air), d_edge_loss(edge_loss) {}

    void write(const std::vector<Sample>& samples, bool ends_burst);
    void abort_burst();
    bool in_burst() const { return d_burst_len > 0; }

private:
    Air& d_air;
    std::size_t d_edge_loss;
    std::size_t d_burst_len = 0;
    std::vector<Sample> d_held;
};

//! One overflow: `len` samples vanish once `at` transmitted samples have been received.
struct Overflow {
    std::uint64_t at = std::numeric_limits<std::uint64_t>::max();
    std::uint64_t len = 0;
};

//! Hears both transmit antennas on each of its own, over noise at -66 dB of full scale.
class Receiver
{
public:
    enum class Status : std::uint8_t { ok, starved, overflow };

    Receiver(Air& air, Overflow overflow);

    //! Gives 1 to `count` samples if the status is ok. Between bursts they are noise.
    Status read(std::size_t count, std::vector<Sample>& samples);

private:
    bool fetch();
    void add_noise(std::vector<Sample>& samples);

    Air& d_air;
    Overflow d_overflow;
    Transfer d_current{ {}, true };
    std::size_t d_used = 0;
    std::uint64_t d_heard = 0;
    std::minstd_rand d_random;
    std::vector<std::complex<float>> d_noise;
};

} // namespace virtual_radio
