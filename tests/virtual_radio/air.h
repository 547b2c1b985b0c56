// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <complex>
#include <cstddef>
#include <cstdio>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace virtual_radio {

constexpr std::size_t channel_count = 2;

//! What all antennas carry at one instant.
using Sample = std::array<std::complex<float>, channel_count>;

//! The samples that a radio moves at once. The last of a burst may be short or empty.
struct Transfer {
    std::vector<Sample> samples;
    bool ends_burst = false;
};

using File = std::unique_ptr<std::FILE, int (*)(std::FILE*)>;

//! Opens `path` to read and append, or a nameless temporary file if it is empty.
File open_file(const std::string& path);

/*!
 * The way from transmitter to receiver: a queue of transfers, kept in a file.
 *
 * A file lets two processes share it. A queue loses nothing when the receiver starts
 * late or the machine is busy, so no test depends on timing.
 */
class Air
{
public:
    explicit Air(const std::string& path) : d_file(open_file(path)) {}

    void send(const Transfer& transfer);

    //! The next transfer, or nothing if it has not been sent yet.
    std::optional<Transfer> receive();

private:
    File d_file;
    long d_read_position = 0;
};

} // namespace virtual_radio
