// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "values/span.h"
#include <gnuradio/otfs/api.h>

#include <optional>
#include <string>

namespace gr::otfs::packet {

//! A code rate is so many parts of this.
constexpr int rate_unit = 240;

//! How a payload is sent.
struct OTFS_API scheme {
    int antennas = 1;
    int bits_per_symbol = 2;
    int rate = rate_unit / 2;

    //! As a fraction in lowest terms, such as "3/4".
    std::string rate_name() const;
    //! Its place on the ladder, if it has one.
    std::optional<int> mcs() const;
    //! \throws std::invalid_argument giving the range
    scheme with_mcs(int mcs) const;
};

struct ladder_step {
    int bits_per_symbol;
    int rate;
    //! At which a tenth of 1500-byte packets are lost over EVA at 500 km/h.
    double snr_db;
};

//! Format 2's modulation and coding schemes, from the most robust up.
OTFS_API span<const ladder_step> ladder();

//! Any letter case.
//! \throws std::invalid_argument listing the names up to \p most bits
OTFS_API int bits_named(const std::string& constellation, int most);
//! Of "3/4" or "0.75", to the nearest part. Nothing if it is no such number.
OTFS_API std::optional<int> rate_named(const std::string& code_rate);

} // namespace gr::otfs::packet
