// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>

namespace gr::otfs {

//! In the order of guard_type.
constexpr std::array guard_names{ "cp", "zp", "rcp", "rzp" };

} // namespace gr::otfs
