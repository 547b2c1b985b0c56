// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/otfs/api.h>

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace gr::otfs::packet {

using bytes = std::vector<uint8_t>;

constexpr int max_payload = 8192;
constexpr int max_tx_antennas = 2;
constexpr int header_len = 8;

// The values are those sent in the header.
enum class modulation : uint8_t { bpsk, qpsk, qam16, qam64 };
enum class code_rate : uint8_t { half, two_thirds, three_quarters };

OTFS_API const char* name_of(modulation value);
OTFS_API const char* name_of(code_rate value);
//! Any letter case. \throws std::invalid_argument listing the names
OTFS_API modulation modulation_named(const std::string& name);
OTFS_API code_rate code_rate_named(const std::string& name);

//! How a run of bytes is sent.
struct scheme {
    int antennas = 1;
    packet::modulation modulation = modulation::qpsk;
    packet::code_rate code_rate = code_rate::half;
};

struct OTFS_API header {
    packet::scheme scheme;
    int length = 0; //!< of the payload, in bytes
    uint32_t sequence = 0;

    bytes pack() const;
    //! Nothing for another size or format version, or a field out of range.
    static std::optional<header> parse(const bytes& packed);
};

} // namespace gr::otfs::packet
