// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet/header.h"

#include "values/checks.h"

#include <algorithm>
#include <array>
#include <cctype>

namespace gr::otfs::packet {
namespace {

constexpr unsigned format_version = 1;
constexpr std::array modulation_names{ "bpsk", "qpsk", "16qam", "64qam" };
constexpr std::array code_rate_names{ "1/2", "2/3", "3/4" };

template <class Value, size_t Count>
Value named(const char* parameter,
            const std::array<const char*, Count>& names,
            const std::string& name)
{
    std::string lower = name;
    std::transform(name.begin(), name.end(), lower.begin(), [](unsigned char letter) {
        return std::tolower(letter);
    });
    std::string choices;
    for (size_t i = 0; i < Count; ++i) {
        if (lower == names[i]) {
            return static_cast<Value>(i);
        }
        choices += std::string(i == 0 ? "" : ", ") + names[i];
    }
    refuse(parameter, " must be one of ", choices, ", not '", name, "'");
}

} // namespace

const char* name_of(modulation value)
{
    return modulation_names.at(static_cast<size_t>(value));
}

const char* name_of(code_rate value)
{
    return code_rate_names.at(static_cast<size_t>(value));
}

modulation modulation_named(const std::string& name)
{
    return named<modulation>("constellation", modulation_names, name);
}

code_rate code_rate_named(const std::string& name)
{
    return named<code_rate>("code_rate", code_rate_names, name);
}

bytes header::pack() const
{
    const uint64_t word = uint64_t{ format_version } << 60 |
                          static_cast<uint64_t>(scheme.antennas) << 56 |
                          static_cast<uint64_t>(scheme.modulation) << 52 |
                          static_cast<uint64_t>(scheme.code_rate) << 48 |
                          static_cast<uint64_t>(length) << 32 | sequence;
    bytes packed(header_len);
    for (int i = 0; i < header_len; ++i) {
        packed[i] = static_cast<uint8_t>(word >> (8 * (header_len - 1 - i)));
    }
    return packed;
}

std::optional<header> header::parse(const bytes& packed)
{
    if (packed.size() != header_len) {
        return std::nullopt;
    }
    uint64_t word = 0;
    for (const uint8_t byte : packed) {
        word = word << 8 | byte;
    }
    const auto field = [word](int shift, unsigned mask) {
        return static_cast<unsigned>(word >> shift) & mask;
    };
    const auto antennas = static_cast<int>(field(56, 0xF));
    const unsigned symbols = field(52, 0xF);
    const unsigned code = field(48, 0xF);
    const auto length = static_cast<int>(field(32, 0xFFFF));
    if (field(60, 0xF) != format_version || antennas < 1 || antennas > max_tx_antennas ||
        symbols >= modulation_names.size() || code >= code_rate_names.size() ||
        length < 1 || length > max_payload) {
        return std::nullopt;
    }
    return header{
        { antennas, static_cast<modulation>(symbols), static_cast<code_rate>(code) },
        length,
        static_cast<uint32_t>(word)
    };
}

} // namespace gr::otfs::packet
