// SPDX-License-Identifier: GPL-3.0-or-later
#include "air.h"

#include <unistd.h>
#include <cstdint>
#include <stdexcept>

namespace virtual_radio {
namespace {

struct Header {
    std::uint32_t count;
    std::uint32_t ends_burst;
};

} // namespace

File open_file(const std::string& path)
{
    File file(path.empty() ? std::tmpfile() : std::fopen(path.c_str(), "a+"),
              std::fclose);
    if (!file) {
        throw std::runtime_error("the virtual radio cannot open " + path);
    }
    return file;
}

void Air::send(const Transfer& transfer)
{
    const Header header{ static_cast<std::uint32_t>(transfer.samples.size()),
                         transfer.ends_burst ? 1U : 0U };
    const std::size_t bytes = header.count * sizeof(Sample);
    const int descriptor = fileno(d_file.get());
    if (write(descriptor, &header, sizeof header) != sizeof header ||
        write(descriptor, transfer.samples.data(), bytes) != static_cast<long>(bytes)) {
        throw std::runtime_error("the virtual radio cannot write to its air file");
    }
}

std::optional<Transfer> Air::receive()
{
    const int descriptor = fileno(d_file.get());
    Header header{};
    if (pread(descriptor, &header, sizeof header, d_read_position) != sizeof header) {
        return std::nullopt;
    }
    Transfer transfer{ std::vector<Sample>(header.count), header.ends_burst != 0 };
    const std::size_t bytes = header.count * sizeof(Sample);
    const long start = d_read_position + static_cast<long>(sizeof header);
    if (pread(descriptor, transfer.samples.data(), bytes, start) !=
        static_cast<long>(bytes)) {
        return std::nullopt;
    }
    d_read_position = start + static_cast<long>(bytes);
    return transfer;
}

} // namespace virtual_radio
